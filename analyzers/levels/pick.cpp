#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "analyzers/levels/levels.hpp"
#include "analyzers/miss_penalty.hpp"
#include "analyzers/sweep/pick.hpp"
#include "support/error.hpp"

namespace cachescope {
namespace {

using Indices = std::vector<std::size_t>;
using PickKind = LevelPick::Kind;

/// The whole trace's online rows, by their pair of sizes, in the order of the rows.
std::vector<Indices> contests_of(std::span<const Levels> wholes) {
  std::map<std::pair<CacheSize, CacheSize>, std::size_t> places;
  std::vector<Indices> contests;
  for (std::size_t index = 0; index < wholes.size(); ++index) {
    const Levels& row = wholes[index];
    if (row.is_offline) continue;
    const auto [place, is_new] = places.try_emplace(
        {row.both.size, row.below ? row.below->size : CacheSize{}}, contests.size());
    if (is_new) contests.emplace_back();
    contests[place->second].push_back(index);
  }
  if (contests.empty())
    throw UsageError("the optimum cannot be picked, as it knows the future; add another policy");
  return contests;
}

/// On the scale of a miss ratio.
double loss_of(const Levels& row, const LevelPickOptions& options) {
  if (options.pick.minimize == Minimize::bytes) return row.both.counts.byte_miss_ratio();
  const auto& [above, below] = options.penalties;
  if (above == 0) return row.both.counts.miss_ratio();
  return options.penalties.mean_cost(row) / static_cast<double>(above + below);
}

std::uint64_t written_by(const Levels& row) {
  if (const auto written = row.lowest().bytes_written) return *written;
  throw Error(fmt::format("what {} writes is not known, so it cannot be held to --write-budget",
                          row.lowest().policy));
}

}  // namespace

double WriteBudget::allowance(const Workload& workload, CacheSize size) const {
  if (!workload.objects.has_sizes())
    throw Error("--write-budget is in bytes, and the trace has no sizes");
  if (is_in_sizes && size.unit != Unit::bytes)
    throw Error("a --write-budget in multiples of the size needs that size in bytes");
  const double bytes = is_in_sizes ? amount * static_cast<double>(size.amount) : amount;
  if (per == 0) return bytes;
  const Time span =
      workload.time.empty() ? 0 : workload.time.span().back() - workload.time[workload.warmup];
  if (span == 0)
    throw Error("no time passes in this trace; give --write-budget for all of it, such as 10GB");
  return bytes * static_cast<double>(span) / static_cast<double>(per);
}

double LevelPenalties::mean_cost(const Levels& levels) const {
  return mean_miss_cost(levels.above(), above) + mean_miss_cost(levels.both.counts, below);
}

std::vector<LevelPick> pick_levels(const Workload& workload, std::span<const Levels> rows,
                                   const LevelPickOptions& options) {
  require_sizes_for(options.pick.minimize, workload.objects);
  const auto wholes = static_cast<std::size_t>(
      std::ranges::count(rows, all_tenants, [](const Levels& row) { return row.both.tenant; }));
  const auto loss = [&](std::size_t index) { return loss_of(rows[index], options); };
  const auto written = [&](std::size_t index) { return written_by(rows[index]); };
  std::vector<std::pair<std::size_t, PickKind>> chosen;
  for (Indices& contest : contests_of(rows.first(wholes))) {
    if (options.budget) {
      const double allowance =
          options.budget->allowance(workload, rows[contest.front()].lowest().size);
      const std::size_t thriftiest = std::ranges::min(contest, {}, written);
      std::erase_if(contest, [&](std::size_t index) {
        return static_cast<double>(written(index)) > allowance;
      });
      if (contest.empty()) chosen.emplace_back(thriftiest, PickKind::over_budget);
    }
    std::ranges::stable_sort(contest, {}, loss);
    for (const std::size_t index : contest) {
      if (loss(index) > loss(contest.front()) + options.pick.tie) break;
      chosen.emplace_back(index, index == contest.front() ? PickKind::best : PickKind::tie);
    }
  }
  std::vector<LevelPick> picks;
  for (std::size_t first = 0; first < rows.size(); first += wholes) {
    for (const auto& [index, kind] : chosen) picks.push_back({rows[first + index], kind});
  }
  return picks;
}

}  // namespace cachescope
