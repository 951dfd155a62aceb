#include "analyzers/sweep/probes.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>
#include <string>
#include <tuple>
#include <utility>

namespace cachescope {
namespace {

constexpr std::size_t most_all_probed = 4;
constexpr std::size_t most_all_probed_on_other_samples = 9;
constexpr std::size_t members_per_probe = 16;
/// The sample is drawn evenly, so its working set strays less than that of a random one.
constexpr double even_draw_gain = 0.5;
constexpr double widest_shift = 0.25;

/// How many objects of one size would vary as much in their sum as one of the miniature's does.
double size_spread(const Selection& selection) {
  double sum = 0;
  double squares = 0;
  for (const Selection::Kept& kept : selection.kept) {
    const auto size = static_cast<double>(kept.charged_size);
    sum += size;
    squares += size * size;
  }
  return sum == 0 ? 1 : squares * static_cast<double>(selection.kept.size()) / (sum * sum);
}

/// The parameters that are words choose a rule, and two rules need not err alike.
std::string rules_of(const Configuration& configuration) {
  std::string rules;
  for (const Parameter& parameter : configuration.policy().parameters) {
    if (parameter.kind == Parameter::Kind::word)
      rules.append(configuration.text(parameter.name)).push_back(':');
  }
  return rules;
}

/// How far probes moved the miss ratios of one row.
struct Swing {
  double requests = 0;
  double bytes = 0;

  // In this order, std::max passes over the NaN of a row without requests.
  void reach(const Swing& other) {
    requests = std::max(requests, other.requests);
    bytes = std::max(bytes, other.bytes);
  }
  static Swing between(const Counts& left, const Counts& right) {
    return {std::abs(left.miss_ratio() - right.miss_ratio()),
            std::abs(left.byte_miss_ratio() - right.byte_miss_ratio())};
  }
};

template <class Result>
auto& row_of(Result& result, std::size_t row) {
  return row == 0 ? result.whole : result.tenants[row - 1];
}

void widen_row(Outcome& row, const Swing& swing) {
  if (row.is_unreliable) return;
  row.error = std::min(1.0, std::hypot(row.error, swing.requests));
  row.byte_error = std::min(1.0, std::hypot(row.byte_error, swing.bytes));
}

}  // namespace

Probes::Probes(std::span<const Candidate> candidates, std::span<const std::size_t> sampled) {
  std::map<std::tuple<const PolicyInfo*, std::string, CacheSize>, std::size_t> family_of;
  for (const std::size_t index : sampled) {
    const auto& [configuration, size] = candidates[index];
    const PolicyInfo& policy = configuration->policy();
    const auto [entry, is_new] =
        family_of.try_emplace({&policy, rules_of(*configuration), size}, families_.size());
    if (is_new) families_.push_back({size, policy.hangs_on_rare_objects != nullptr});
    families_[entry->second].others.push_back(index);
  }
  for (Family& family : families_) {
    const std::vector<std::size_t> members = std::exchange(family.others, {});
    const std::size_t last = members.size() - 1;
    const std::size_t least =
        family.needs_other_sample ? most_all_probed_on_other_samples : most_all_probed;
    const std::size_t gaps =
        std::min(last, std::max(least - 1, members.size() / members_per_probe));
    for (std::size_t place = 0; place <= last; ++place) {
      const bool is_next = place * gaps >= family.probed.size() * last;
      (is_next ? family.probed : family.others).push_back(members[place]);
    }
  }
}

std::size_t Probes::count() const {
  std::size_t count = 0;
  for (const Family& family : families_) count += 2 * family.probed.size();
  return count;
}

std::vector<Probes::Round> Probes::rounds(const Miniature& miniature, const Scale& scale) const {
  std::map<std::pair<CacheSize, bool>, std::vector<std::size_t>> alike;
  for (const Family& family : families_)
    std::ranges::copy(family.probed,
                      std::back_inserter(alike[{family.size, family.needs_other_sample}]));
  const double rate = miniature.selection().rate;
  const double spread_in_bytes = size_spread(miniature.selection());
  std::vector<Round> rounds;
  for (const auto& [key, indices] : alike) {
    const auto [size, needs_other_sample] = key;
    const double entries = static_cast<double>(scale.entries(size)) * rate;
    const double spread = size.unit == Unit::bytes ? spread_in_bytes : 1;
    const double shift =
        std::min({widest_shift, 1 - rate, even_draw_gain * std::sqrt(spread / entries)});
    rounds.push_back({rate * (1 - shift), needs_other_sample, indices});
    rounds.push_back({rate * (1 + shift), needs_other_sample, indices});
  }
  return rounds;
}

void Probes::widen(std::span<const Evaluation> below, std::span<const Evaluation> above,
                   std::span<Evaluation> results) const {
  for (const Family& family : families_) {
    const std::size_t rows = 1 + results[family.probed.front()].tenants.size();
    for (std::size_t row = 0; row < rows; ++row) {
      Swing widest;
      for (const std::size_t index : family.probed) {
        Outcome& own = row_of(results[index], row);
        Swing swing;
        for (const auto probes : {below, above})
          swing.reach(Swing::between(own.counts, row_of(probes[index], row).counts));
        widen_row(own, swing);
        widest.reach(swing);
      }
      for (const std::size_t index : family.others) widen_row(row_of(results[index], row), widest);
    }
  }
}

}  // namespace cachescope
