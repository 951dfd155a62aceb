#include "analyzers/advice/tenant_curves.hpp"

#include <algorithm>
#include <bit>

#include "analyzers/curves/lru_curve.hpp"

namespace cachescope {
namespace {

/// Powers of two, and where those are few, the sizes half way between them.
std::vector<CacheSize> tenant_sizes(const Objects& objects, Unit unit) {
  constexpr std::uint64_t parts_of_median = 1024;
  constexpr std::uint64_t most_octaves = 32;
  std::vector<std::uint64_t> footprints(objects.tenant_names.size());
  for (std::size_t object = 0; object < objects.count(); ++object) {
    footprints[objects.tenant[object]] += unit == Unit::bytes ? objects.size[object] : 1;
  }
  std::ranges::sort(footprints);
  const std::uint64_t largest = std::max<std::uint64_t>(footprints.back(), 1);
  const std::uint64_t smallest =
      std::max({footprints[footprints.size() / 2] / parts_of_median, largest >> most_octaves,
                footprint(objects, unit) / objects.count(), std::uint64_t{1}});
  const bool has_halves = largest / smallest < 4096;
  std::vector<CacheSize> sizes;
  for (std::uint64_t power = std::bit_floor(smallest); power < largest; power *= 2) {
    sizes.push_back({unit, power});
    const std::uint64_t half_way = power + power / 2;
    if (has_halves && half_way > power && half_way < largest) sizes.push_back({unit, half_way});
  }
  sizes.push_back({unit, largest});
  return sizes;
}

}  // namespace

std::vector<TenantCurve> tenant_curves(const Workload& workload, Unit unit, Backend backend,
                                       const Execution& execution) {
  if (!workload.objects.has_tenants()) return {};
  std::vector<TenantCurve> curves(workload.objects.tenant_names.size());
  const CurveOptions options = {.sizes = tenant_sizes(workload.objects, unit),
                                .tenants = TenantView::alone,
                                .backend = backend,
                                .only_tenants = true};
  for (Outcome& outcome : lru_curves(workload, options, execution)) {
    TenantCurve& curve = curves[outcome.tenant];
    curve.tenant = outcome.tenant;
    curve.lru.push_back(std::move(outcome));
  }
  std::ranges::stable_sort(curves, std::greater<>{}, [](const TenantCurve& curve) {
    return curve.lru.front().counts.requests;
  });
  return curves;
}

}  // namespace cachescope
