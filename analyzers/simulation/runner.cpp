#include "analyzers/simulation/runner.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <map>

#include "analyzers/simulation/block_reader.hpp"
#include "support/error.hpp"
#include "support/parallel.hpp"

namespace cachescope {
namespace {

/// Long enough that reloading a simulation's state into the CPU's cache is a small part of its
/// turn.
constexpr std::size_t default_block_requests = std::size_t{1} << 21;
constexpr std::uint64_t block_bytes_per_request = 16;
/// Larger waves would share a block's preparation more widely, for little gain.
constexpr std::uint64_t wave_bytes_per_thread = std::uint64_t{512} << 20;

/// What following changes adds: deadlines, sizes, and the places that let a FIFO erase.
constexpr StateCost changing_cost = {.per_object = 24, .per_resident = 96};

/// Candidates that one simulation runs.
struct Task {
  std::vector<std::size_t> members;
  std::uint64_t bytes = 0;
  std::unique_ptr<Simulation> simulation;
  std::unique_ptr<Tally> tally;
  double seconds = 0;
};

std::optional<std::uint64_t> common_size(const Workload& workload) {
  const Objects& objects = workload.objects;
  if (!workload.changes.size.empty()) return std::nullopt;
  if (!objects.has_sizes()) return 0;
  const bool varies =
      std::ranges::adjacent_find(objects.size, std::ranges::not_equal_to{}) != objects.size.end();
  return varies ? std::nullopt : std::optional(objects.size[0]);
}

/// Processor time, which other work on the machine does not inflate.
double thread_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

class Runner {
 public:
  Runner(const Subject& subject, std::span<const Candidate> candidates, Breakdown breakdown,
         const Execution& execution, const std::function<void(std::size_t, Simulated)>& finish)
      : subject_(subject),
        workload_(subject.workload),
        candidates_(candidates),
        breakdown_(breakdown),
        execution_(execution),
        finish_(finish),
        // A sample's counts come from its objects' hits, so its bytes need no tally.
        common_size_(breakdown.by_object ? 0 : common_size(workload_)),
        block_length_(execution.block_requests > 0
                          ? execution.block_requests
                          : std::clamp<std::size_t>(execution.memory / 8 / block_bytes_per_request,
                                                    Tally::longest_block, default_block_requests)),
        budget_(execution.memory - execution.memory / 8) {}

  void run() {
    std::vector<Task> tasks = plan();
    for (std::span<Task> rest = tasks; !rest.empty();) {
      const std::size_t count = wave_length(rest);
      run_wave(rest.first(count));
      rest = rest.subspan(count);
    }
  }

 private:
  const PolicyInfo& policy_of(std::size_t candidate) const {
    return candidates_[candidate].configuration->policy();
  }

  std::uint64_t bytes_for(std::size_t candidate) const {
    const CacheSetup setup = subject_.setup_for(candidates_[candidate].size, 0);
    StateCost cost = policy_of(candidate).cost;
    if (setup.dynamics.has_changes) {
      cost.per_object += changing_cost.per_object;
      cost.per_resident += changing_cost.per_resident;
    }
    const std::uint64_t tenants = breakdown_.by_tenant ? setup.objects.tenant_names.size() : 0;
    return (cost.per_object + (breakdown_.by_object ? 8 : 0)) * setup.objects.count() +
           cost.per_resident * share_of(setup.full_entries, setup.rate) + 32 * tenants;
  }

  /// How many of a sorted family's first members to group among themselves: those that agree on
  /// `grouped_by`, and further runs of such members for as long as all fit one group.
  std::size_t kindred_run(std::span<const std::size_t> family, std::size_t limit) const {
    const std::string& parameter = policy_of(family.front()).grouped_by;
    if (parameter.empty()) return family.size();
    const auto value = [&](std::size_t index) {
      return candidates_[index].configuration->number(parameter);
    };
    std::size_t length = 0;
    while (length < family.size()) {
      const auto end = static_cast<std::size_t>(
          std::ranges::upper_bound(family, value(family[length]), {}, value) - family.begin());
      if (length > 0 && end > limit) break;
      length = end;
    }
    return length;
  }

  /// Groups what can run in step, as far as that leaves work and memory for every thread.
  std::vector<Task> plan() const {
    std::map<std::pair<const PolicyInfo*, CacheSize>, std::size_t> family_index;
    std::vector<std::vector<std::size_t>> families;
    for (std::size_t index = 0; index < candidates_.size(); ++index) {
      const auto [entry, is_new] =
          family_index.try_emplace({&policy_of(index), candidates_[index].size}, families.size());
      if (is_new) families.emplace_back();
      families[entry->second].push_back(index);
    }
    std::vector<Task> tasks;
    for (std::vector<std::size_t>& family : families) {
      const PolicyInfo& policy = policy_of(family.front());
      if (!policy.grouped_by.empty()) {
        std::ranges::stable_sort(family, {}, [&](std::size_t index) {
          return candidates_[index].configuration->number(policy.grouped_by);
        });
      }
      const std::uint64_t each = std::max<std::uint64_t>(1, bytes_for(family.front()));
      const std::size_t fair_share = std::min(candidates_.size(), budget_ / each) / thread_count();
      const std::size_t limit = std::clamp<std::size_t>(fair_share, 1, policy.most_members);
      for (std::span<const std::size_t> rest = family; !rest.empty();) {
        const std::size_t length = kindred_run(rest, limit);
        const std::size_t parts = (length + limit - 1) / limit;
        for (std::size_t part = 0; part < parts; ++part) {
          const std::size_t first = length * part / parts;
          const auto members = rest.subspan(first, length * (part + 1) / parts - first);
          tasks.push_back({{members.begin(), members.end()}, each * members.size()});
        }
        rest = rest.subspan(length);
      }
    }
    const std::uint64_t largest = std::ranges::max_element(tasks, {}, &Task::bytes)->bytes;
    if (largest > budget_) {
      execution_.progress->note(fmt::format(
          "one configuration may need {}, more than --memory allows; --sample needs less",
          format_bytes(largest)));
    }
    return tasks;
  }

  std::size_t wave_length(std::span<const Task> tasks) const {
    const std::size_t threads = thread_count();
    // With a single block, a simulation is freed before its thread starts the next.
    const std::uint64_t largest = std::ranges::max_element(tasks, {}, &Task::bytes)->bytes;
    if (workload_.accesses() <= block_length_ && largest * threads <= budget_) return tasks.size();
    std::size_t count = 1;
    for (std::uint64_t bytes = tasks[0].bytes; count < tasks.size(); ++count) {
      bytes += tasks[count].bytes;
      if (bytes > budget_) break;
      if (count % threads == 0 && bytes > wave_bytes_per_thread * threads) break;
    }
    return count;
  }

  void run_wave(std::span<Task> wave) {
    BlockReader::Needs needs{.sizes = !common_size_, .tenants = breakdown_.by_tenant};
    for (const Task& task : wave) {
      const std::size_t first = task.members.front();
      needs.sizes |= candidates_[first].size.unit == Unit::bytes;
      needs.fingerprints |= policy_of(first).needs_fingerprints;
      needs.tenants |= policy_of(first).needs_tenants;
    }
    BlockReader reader(workload_, needs, block_length_, execution_.seed);
    Position start = 0;
    do {
      const RequestBlock block = reader.read(start);
      start += block.length();
      parallel_tasks(wave.size(), [&](std::size_t index) {
        if (block.start == 0) begin(wave[index]);
        advance(wave[index], block);
        if (start == workload_.accesses()) end(wave[index]);
      });
      // Slowest first, so that threads finish a block together.
      std::ranges::sort(wave, std::greater<>{}, &Task::seconds);
    } while (start < workload_.accesses());
  }

  void begin(Task& task) const {
    std::vector<const Configuration*> members;
    members.reserve(task.members.size());
    for (const std::size_t index : task.members)
      members.push_back(candidates_[index].configuration);
    CacheSetup setup = subject_.setup_for(candidates_[task.members[0]].size, execution_.seed);
    setup.interval = breakdown_.interval;
    if (setup.dynamics.has_changes && !members.front()->policy().follows_changes) {
      throw Error(members.front()->name() + " cannot erase or resize; run it on without_changes()");
    }
    task.simulation = members.front()->policy().simulate(setup, members);
    task.tally = std::make_unique<Tally>(workload_, breakdown_, members.size(), common_size_);
  }

  void advance(Task& task, const RequestBlock& block) const {
    std::array<HitMask, Tally::longest_block> masks;
    for (std::size_t done = 0; done < block.length();) {
      std::size_t length = std::min(masks.size(), block.length() - done);
      if (breakdown_.interval > 0) {
        length = std::min(length, breakdown_.interval - (block.start + done) % breakdown_.interval);
      }
      const RequestBlock part = block.slice(done, length);
      const std::span<HitMask> hits(masks.data(), length);
      const double started = thread_seconds();
      task.simulation->run(part, hits);
      task.seconds += thread_seconds() - started;
      task.tally->add(part, hits);
      execution_.progress->advance(length * task.members.size());
      done += length;
    }
  }

  void end(Task& task) const {
    const double seconds = task.seconds / static_cast<double>(task.members.size());
    for (std::size_t member = 0; member < task.members.size(); ++member) {
      finish_(task.members[member],
              {task.tally->of(member), task.simulation->take_details(member), seconds});
    }
    task.simulation.reset();
    task.tally.reset();
  }

  const Subject& subject_;
  const Workload& workload_;
  std::span<const Candidate> candidates_;
  Breakdown breakdown_;
  const Execution& execution_;
  const std::function<void(std::size_t, Simulated)>& finish_;
  std::optional<std::uint64_t> common_size_;
  std::size_t block_length_;
  std::uint64_t budget_;
};

}  // namespace

Dynamics dynamics_of(const Workload& workload, Unit unit) {
  const Changes& changes = workload.changes;
  const bool expires = !changes.deadline.empty();
  return {.has_changes =
              expires || !changes.events.empty() || (unit == Unit::bytes && !changes.size.empty()),
          .expires_lazily = changes.expires_lazily,
          .first_time = expires ? workload.time[0] : 0,
          .last_time = expires ? workload.time.span().back() : 0,
          .accesses = workload.accesses()};
}

Subject::Subject(const Workload& whole)
    : Subject(whole, Scale::of(whole), 1, whole.objects.size.span()) {}

Subject::Subject(const Workload& sample, const Scale& whole, double sample_rate,
                 std::span<const std::uint64_t> unscaled_size)
    : workload(sample), rate(sample_rate), true_size(unscaled_size), scale(whole) {}

CacheSetup Subject::setup_for(CacheSize size, std::uint64_t seed) const {
  const double scaled = std::round(static_cast<double>(size.amount) * rate);
  return {.unit = size.unit,
          .capacity = rate == 1 ? size.amount : static_cast<std::uint64_t>(std::max(1.0, scaled)),
          .seed = seed,
          .objects = workload.objects,
          .rate = rate,
          .full_entries = scale.entries(size),
          .true_size = true_size,
          .warmup = workload.warmup,
          .dynamics = dynamics_of(workload, size.unit),
          .workload = &workload};
}

void simulate(const Subject& subject, std::span<const Candidate> candidates, Breakdown breakdown,
              const Execution& execution,
              const std::function<void(std::size_t, Simulated)>& finish) {
  if (!candidates.empty()) Runner(subject, candidates, breakdown, execution, finish).run();
}

}  // namespace cachescope
