#include "analyzers/servers/restatement.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <vector>

#include "analyzers/servers/server_simulation.hpp"
#include "support/error.hpp"
#include "support/random.hpp"
#include "traces/column_of.hpp"
#include "traces/rules/settle.hpp"

namespace cachescope {
namespace {

/// On an empty server the first keys all miss. Where the log does not show misses, a key that does
/// not exist looks like one that was found, so it takes more of them to tell.
bool begins_warm(const StoreLog& store) {
  constexpr std::size_t first_keys = 200;
  if (store.server == Server::none || !(store.shows_misses || store.knows_fills)) return false;
  const auto keys = store.keys.span().first(std::min(first_keys, store.keys.size()));
  const auto found = std::ranges::count_if(keys, [](KeyFacts key) { return key.is_found_first; });
  return found * 100 > std::ssize(keys) * (store.shows_misses ? 1 : 15);
}

bool is_write(const Workload& workload, Position at) {
  return !workload.flags.empty() && (workload.flags[at] & AccessFlag::uncounted) != 0;
}

/// For each key, the one that it takes after: itself if it was written, and else a written key of
/// its family, or of any, chosen by its hash.
std::vector<ObjectId> choose_models(const Workload& workload) {
  const Column<KeyFacts>& keys = workload.store.keys;
  std::unordered_map<std::uint32_t, std::vector<ObjectId>> by_family;
  std::vector<ObjectId> all;
  for (ObjectId object = 0; object < keys.size(); ++object) {
    if (!keys[object].is_written || !keys[object].has_value) continue;
    by_family[keys[object].family].push_back(object);
    all.push_back(object);
  }
  std::vector<ObjectId> models(keys.size());
  for (ObjectId object = 0; object < keys.size(); ++object) {
    const auto family = by_family.find(keys[object].family);
    const std::vector<ObjectId>& alike = family == by_family.end() ? all : family->second;
    models[object] = keys[object].is_written || alike.empty()
                         ? object
                         : alike[scale_below(workload.objects.hash[object], alike.size())];
  }
  return models;
}

void guess_sizes(Workload& workload, const std::vector<ObjectId>& models,
                 const Execution& execution) {
  const Workload given = workload;
  const Column<KeyFacts>& keys = given.store.keys;
  const auto is_guessed = [&](ObjectId object) { return is_absent(keys[object]); };
  workload.objects.size = column_of<std::uint64_t>(keys.size(), execution, [&](Position object) {
    return given.objects.size[is_absent(keys[object]) ? models[object] : object];
  });
  workload.store.keys = column_of<KeyFacts>(keys.size(), execution, [&](Position object) {
    KeyFacts facts = keys[object];
    if (!is_absent(facts)) return facts;
    facts.shape = keys[models[object]].shape;
    facts.further_fill_commands = keys[models[object]].further_fill_commands;
    facts.has_value = true;
    return facts;
  });
  if (given.changes.size.empty()) return;
  workload.changes.size = column_of<std::uint64_t>(given.accesses(), execution, [&](Position at) {
    const ObjectId object = given.object[at];
    return is_guessed(object) ? workload.objects.size[object] : given.changes.size[at];
  });
}

/// For the reads of a key that was there from the start, up to the first access that has a TTL or
/// is a write.
void guess_ttls(Workload& workload, const std::vector<ObjectId>& models,
                const Execution& execution) {
  const Column<Time> given = workload.changes.deadline;
  if (given.empty()) return;
  std::vector<Position> known_from(models.size(), workload.accesses());
  for (Position at = workload.accesses(); at-- > 0;) {
    if (given[at] != no_deadline || is_write(workload, at)) known_from[workload.object[at]] = at;
  }
  workload.changes.deadline = column_of<Time>(given.size(), execution, [&](Position at) {
    const ObjectId object = workload.object[at];
    if (at >= known_from[object] || !workload.store.keys[object].is_found_first) return given[at];
    const Position like = known_from[known_from[object] < given.size() ? object : models[object]];
    if (like == given.size() || given[like] == no_deadline) return no_deadline;
    return time_after(workload.time[at], given[like] - workload.time[like]);
  });
}

void cap_ttls(Workload& workload, Time longest, const Execution& execution) {
  if (workload.time.empty()) throw Error("max-ttl needs a trace with times");
  Changes& changes = workload.changes;
  const Changes given = changes;
  changes.deadline = column_of<Time>(workload.accesses(), execution, [&](Position at) {
    return std::min(given.deadline.empty() ? no_deadline : given.deadline[at],
                    time_after(workload.time[at], longest));
  });
  changes.events = column_of<KeyEvent>(given.events.size(), execution, [&](Position at) {
    KeyEvent event = given.events[at];
    event.deadline = std::min(event.deadline, time_after(event.time, longest));
    return event;
  });
  if (!given.traits.empty()) return;
  changes.traits = column_of<std::uint8_t>(workload.accesses(), execution, [&](Position at) {
    return is_write(workload, at) ? AccessTrait::restarts_ttl : std::uint8_t{0};
  });
}

/// Puts a past before a workload, as `restate` describes.
class Rehearsal {
 public:
  Rehearsal(const Workload& log, const Execution& execution)
      : log_(log), execution_(execution), uses_(log.objects.count()), is_first_(log.accesses()) {
    for (Position at = 0; at < log.accesses(); ++at) is_first_[at] = uses_[log.object[at]]++ == 0;
    for (Position at = 0; at < log.accesses(); ++at) past_ += is_left_out(at) ? 0 : 1;
    if (!log.time.empty()) period_ = log.time.span().back() - log.time[0] + 1;
  }

  Workload workload() const {
    const auto same = [](auto value) { return value; };
    const auto earlier = [this](Time time) { return in_the_past(time); };
    const Changes& changes = log_.changes;
    Workload both = log_;
    both.object = twice(log_.object, same);
    both.flags = twice(log_.flags, same);
    both.time = twice(log_.time, earlier);
    both.warmup += past_;
    both.changes = {twice(changes.size, same), twice(changes.deadline, earlier),
                    twice(changes.traits, same), events()};
    return both;
  }

 private:
  bool is_left_out(Position at) const { return is_first_[at] && uses_[log_.object[at]] > 1; }
  /// Whether the key of a first access had no past after all.
  bool is_newcomer(Position at) const {
    constexpr double least_chance = 0.05;
    const ObjectId object = log_.object[at];
    if (uses_[object] == 1) return true;
    if (!log_.store.keys.empty() && log_.store.keys[object].is_deleted_first) return true;
    // The chance that steady use would leave so much of the log without it.
    const double rest = 1 - static_cast<double>(at) / static_cast<double>(log_.accesses());
    return std::pow(rest, static_cast<double>(uses_[object])) < least_chance;
  }
  Time in_the_past(Time time) const {
    return time == no_deadline || time == KeyEvent::deleted ? time : time - period_;
  }

  template <class T, class Echo>
  Column<T> twice(const Column<T>& values, Echo echo) const {
    if (values.empty()) return {};
    Position next = 0;
    return column_of<T>(past_ + values.size(), execution_, [&](Position at) -> T {
      if (at >= past_) return values[at - past_];
      while (is_left_out(next)) ++next;
      return echo(values[next++]);
    });
  }

  Column<KeyEvent> events() const {
    ColumnWriter<KeyEvent> writer(execution_);
    const auto add = [&](const KeyEvent& event) { writer.extend(1)[0] = event; };
    Position at = 0;
    Position kept = 0;
    for (const KeyEvent& event : log_.changes.events) {
      for (; at < event.before; ++at) kept += is_left_out(at) ? 0 : 1;
      add({kept, in_the_past(event.time), in_the_past(event.deadline), event.object});
    }
    const KeyEvent* next = log_.changes.events.begin();
    for (at = 0; at < log_.accesses(); ++at) {
      for (; next != log_.changes.events.end() && next->before == at; ++next)
        add({past_ + at, next->time, next->deadline, next->object});
      if (is_first_[at] && is_newcomer(at)) add({.before = past_ + at, .object = log_.object[at]});
    }
    return writer.finish();
  }

  const Workload& log_;
  const Execution& execution_;
  Buffer<Position> uses_;       // per object
  std::vector<bool> is_first_;  // per access
  Position past_ = 0;
  Time period_ = 0;
};

}  // namespace

Assumptions assumptions_for(const Workload& workload, const Configuration& configuration) {
  const std::string_view start = configuration.text("start");
  const std::string_view unwritten = configuration.text("unwritten");
  Assumptions assumed{.is_warm = start == "auto" ? begins_warm(workload.store) : start == "warm"};
  assumed.stores_unwritten =
      unwritten == "auto" ? assumed.is_warm && !workload.store.shows_misses : unwritten == "stored";
  if (configuration.text("max-ttl") != "none")
    assumed.max_ttl = static_cast<Time>(std::min(configuration.number("max-ttl"), 0x1p62));
  return assumed;
}

Workload restate(const Workload& workload, const Assumptions& assumptions,
                 const Execution& execution) {
  check_span(workload, 1);
  Workload seen = workload;
  if (const Changes distant = std::exchange(seen.store.distant, {}); !distant.empty())
    seen.changes = {workload.changes.size, distant.deadline, distant.traits, distant.events};
  if (!seen.store.keys.empty() && (assumptions.is_warm || assumptions.stores_unwritten)) {
    const std::vector<ObjectId> models = choose_models(seen);
    if (assumptions.stores_unwritten) guess_sizes(seen, models, execution);
    guess_ttls(seen, models, execution);
  }
  if (assumptions.max_ttl) cap_ttls(seen, *assumptions.max_ttl, execution);
  return assumptions.is_warm ? Rehearsal(seen, execution).workload() : seen;
}

void check_span(const Workload& workload, int passes) {
  constexpr Time ten_years = Time{3653} * 24 * 3600 * one_second;
  if (workload.time.empty()) return;
  if (workload.time.span().back() > time_after(workload.time[0], passes * (ten_years + 1))) {
    throw Error(
        "the trace spans more than ten years, which is too long for a server's clocks; is "
        "--time-unit right?");
  }
}

}  // namespace cachescope
