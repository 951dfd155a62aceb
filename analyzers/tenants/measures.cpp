#include "analyzers/tenants/measures.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace cachescope {
namespace {

Change change_of(const TenantOutcome& tenant, const Counts& shared) {
  const double gain = static_cast<double>(tenant.counts.hits) - static_cast<double>(shared.hits);
  const double doubt = tenant.error * static_cast<double>(tenant.counts.requests);
  if (tenant.is_unreliable || (doubt > 0 && std::abs(gain) <= doubt)) return Change::unknown;
  if (gain == 0) return Change::unchanged;
  return gain > 0 ? Change::improved : Change::worse;
}

}  // namespace

Spread spread_of(std::vector<double> values) {
  if (values.empty()) return {};
  std::ranges::sort(values);
  const auto percentile = [&](std::size_t percent) {
    return values[(values.size() * percent + 99) / 100 - 1];
  };
  const double sum = std::accumulate(values.begin(), values.end(), 0.0);
  return {.mean = sum / static_cast<double>(values.size()),
          .p25 = percentile(25),
          .median = percentile(50),
          .p75 = percentile(75),
          .p90 = percentile(90),
          .p99 = percentile(99),
          .max = values.back()};
}

void measure_against(std::span<const Outcome> shared, Sharing& sharing) {
  std::array<double, 4> changes{};
  std::vector<double> interference;
  for (std::size_t id = 0; id < sharing.tenants.size(); ++id) {
    TenantOutcome& tenant = sharing.tenants[id];
    tenant.change = change_of(tenant, shared[id].counts);
    if (tenant.counts.requests == 0) continue;
    ++changes[static_cast<std::size_t>(tenant.change)];
    if (tenant.harm) interference.push_back(tenant.harm->interference());
  }
  const double tenants = std::max(1.0, std::accumulate(changes.begin(), changes.end(), 0.0));
  const auto share = [&](Change change) {
    return changes[static_cast<std::size_t>(change)] / tenants;
  };
  sharing.improved = share(Change::improved);
  sharing.worse = share(Change::worse);
  sharing.unchanged = share(Change::unchanged);
  sharing.unknown = share(Change::unknown);
  sharing.interference = spread_of(std::move(interference));
}

Outcome Sharing::outcome_of(TenantId tenant) const {
  Outcome outcome = whole;
  outcome.tenant = tenant;
  outcome.counts = tenants[tenant].counts;
  outcome.error = tenants[tenant].error;
  outcome.is_unreliable = tenants[tenant].is_unreliable;
  return outcome;
}

std::vector<TenantId> Sharing::noisiest(std::size_t most) const {
  const auto caused = [&](TenantId id) { return tenants[id].harm.value_or(Harm{}).caused; };
  std::vector<TenantId> noisy;
  for (TenantId id = 0; id < tenants.size(); ++id) {
    if (caused(id) > 0) noisy.push_back(id);
  }
  std::ranges::stable_sort(noisy, std::greater(), caused);
  noisy.resize(std::min(most, noisy.size()));
  return noisy;
}

const Sharing* TenantAnalysis::best_allocation(std::size_t size) const {
  if (const Sharing* optimal = find("optimal", size)) return optimal;
  const Sharing* best = nullptr;
  for (const std::string_view scheme : {"equal", "memshare"}) {
    const Sharing* own = find(scheme, size);
    if (own && (!best || own->whole.counts.hits > best->whole.counts.hits)) best = own;
  }
  return best;
}

const Sharing* TenantAnalysis::find(std::string_view scheme, std::size_t size) const {
  const Sharing* best = nullptr;
  for (std::size_t configuration = 0; configuration < configurations(); ++configuration) {
    const Sharing& sharing = at(configuration, size);
    if (sharing.scheme != scheme) continue;
    if (!best || sharing.whole.counts.hits > best->whole.counts.hits) best = &sharing;
  }
  return best;
}

std::size_t TenantAnalysis::most_telling_size() const {
  std::vector<std::uint64_t> ranges(sizes.size());
  for (std::size_t size = 0; size < sizes.size(); ++size) {
    std::vector<std::uint64_t> hits(configurations());
    for (std::size_t index = 0; index < hits.size(); ++index) {
      hits[index] = at(index, size).whole.counts.hits;
    }
    ranges[size] = std::ranges::max(hits) - std::ranges::min(hits);
  }
  return static_cast<std::size_t>(std::ranges::max_element(ranges) - ranges.begin());
}

}  // namespace cachescope
