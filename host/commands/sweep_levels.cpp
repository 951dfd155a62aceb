#include "host/commands/sweep_levels.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "analyzers/registry/registry.hpp"
#include "host/options/analysis_options.hpp"
#include "host/tables/level_table.hpp"

namespace cachescope {
namespace {

std::optional<WriteBudget> try_write_budget(std::string_view text) {
  const std::vector<std::string_view> parts = split(text, '/');
  if (parts.empty() || parts.size() > 2) return std::nullopt;
  const std::string_view amount = trim(parts.front());
  WriteBudget budget{.amount = -1, .is_in_sizes = amount.ends_with('x')};
  if (budget.is_in_sizes) {
    budget.amount = try_number(amount.substr(0, amount.size() - 1)).value_or(-1);
  } else if (const auto bytes = try_bytes(amount) ? try_bytes(amount) : try_count(amount)) {
    budget.amount = static_cast<double>(*bytes);
  }
  if (parts.size() == 2) {
    const std::string span(trim(parts.back()));
    budget.per = try_duration(span).value_or(try_duration("1" + span).value_or(0));
    if (budget.per == 0) return std::nullopt;
  }
  return budget.amount < 0 ? std::nullopt : std::optional(budget);
}

/// The misses of both levels, at the size of the lower and under the name of all else.
Outcome along_lowest_level(const Levels& levels) {
  Outcome row = levels.both;
  if (!levels.below) return row;
  row.policy =
      fmt::format("{} of {}, then {}", row.policy, describe(row.size), levels.below->policy);
  row.size = levels.below->size;
  return row;
}

}  // namespace

void LevelSweep::declare(OptionList& options) {
  options.add("--miss-penalty", "DURATION",
              "What a miss costs: a duration, or ssd (100us), datacenter (500us), disk (10ms) or "
              "wan (150ms). With --below, one for each level, such as ssd,wan",
              [this](std::string_view list) {
                penalties_.clear();
                for (const std::string_view each : split(list, ','))
                  penalties_.push_back(parse_miss_penalty(trim(each)));
              });
  declare_specs(options, "--below",
                "The policy of a second level, which is asked for what the first one misses; may "
                "be repeated",
                policies(), lower_.policies);
  options
      .add("--below-size", "LIST", "The sizes of the second level, as for --size",
           [this](std::string_view value) { lower_.sizes.add(value); })
      .repeated();
  options.flag("--exclusive",
               "The second level takes what the first one evicts, and no object is in both",
               lower_.is_exclusive);
  options.add("--write-budget", "AMOUNT",
              "With --best: the most that the lowest level may be written, in all (500GB), per "
              "span of time (2TB/d), or in multiples of its size (3x/d)",
              [this](std::string_view value) {
                budget_ = try_write_budget(value);
                if (budget_) return;
                throw UsageError(fmt::format(
                    "'{}' is not a write budget; give one such as 500GB, 20MB/s or 3x/d", value));
              });
}

std::optional<Time> LevelSweep::penalty() const {
  return penalties_.empty() ? std::nullopt : std::optional(penalties_.back());
}

std::optional<LevelPenalties> LevelSweep::penalties() const {
  if (penalties_.empty()) return std::nullopt;
  return LevelPenalties{penalties_.size() == 2 ? penalties_.front() : 0, penalties_.back()};
}

void LevelSweep::check(const SweepOptions& sweep, bool picks, bool has_target) const {
  check_levels(sweep, lower_);
  if (penalties_.size() > (lower_.policies.empty() ? 1 : 2))
    throw UsageError("--miss-penalty takes one duration, or with --below one for each level");
  if (budget_ && !picks) throw UsageError("--write-budget limits what --best picks; add --best");
  if (has_target && is_wanted()) {
    throw UsageError(
        "--target-miss-ratio searches one level; for two, give ranges to --size and --below-size");
  }
}

SweepResult LevelSweep::run(const Workload& workload, const SweepOptions& sweep,
                            const std::optional<PickOptions>& pick, const Execution& execution) {
  lower_.sizes.set_unit(sweep.sizes.unit_for(workload.objects));
  const SizeList& lowest = lower_.policies.empty() ? sweep.sizes : lower_.sizes;
  if (budget_) {  // one that the trace cannot give a meaning is refused before the run
    for (const CacheSize size : lowest.resolve(workload.objects))
      budget_->allowance(workload, size);
  }
  const auto is_write = [](std::uint8_t flags) { return (flags & AccessFlag::uncounted) != 0; };
  if (budget_ && std::ranges::none_of(workload.flags, is_write)) {
    execution.progress->note(
        "only misses count against --write-budget; if the trace has writes, --writes fill adds "
        "those that overwrite a stored object");
  }
  std::vector<Levels> rows = sweep_levels(workload, sweep, lower_, execution);
  std::vector<Outcome> drawn;
  std::ranges::transform(rows, std::back_inserter(drawn), along_lowest_level);
  if (!pick) return {{level_table(rows, workload.objects, penalties())}, std::move(drawn)};

  const LevelPickOptions options{*pick, budget_, penalties().value_or(LevelPenalties{})};
  const std::vector<LevelPick> picks = pick_levels(workload, rows, options);
  rows.clear();
  for (const LevelPick& each : picks) rows.push_back(each.levels);
  CommandResult result{level_table(rows, workload.objects, penalties())};
  add_column(result.table, "pick", [&](std::size_t row) {
    constexpr std::array names = {"best", "tie", "over budget"};
    return std::string(names.at(static_cast<std::size_t>(picks[row].kind)));
  });
  if (budget_) {
    add_column(result.table, "write_budget", [&](std::size_t row) {
      const double bytes = budget_->allowance(workload, rows[row].lowest().size);
      return cell_if(rows[row].both.tenant == all_tenants,
                     static_cast<std::uint64_t>(std::min(bytes, 0x1p63)));
    });
  }
  if (options.penalties.above > 0 && pick->minimize == Minimize::requests)
    result.summary += "With a penalty for each level, the best has the lowest mean cost.\n";
  if (std::ranges::count(picks, LevelPick::Kind::over_budget, &LevelPick::kind) > 0) {
    result.summary +=
        "Where nothing keeps to the budget, the row shows what writes the least. An admission rule "
        "writes less, such as lru:admit=second,chance.\n";
  }
  return {std::move(result), std::move(drawn)};
}

}  // namespace cachescope
