#include "analyzers/curves/optimum.hpp"

#include <algorithm>

#include "analyzers/curves/belady.hpp"
#include "analyzers/curves/curve_rows.hpp"
#include "support/error.hpp"

namespace cachescope {
namespace {

/// The counted requests: in all, or by tenant.
std::vector<Tally> requested(const Workload& workload, TenantView view) {
  const Objects& objects = workload.objects;
  const bool by_tenant = view != TenantView::none;
  std::vector<Tally> tallies(by_tenant ? objects.tenant_names.size() : 1);
  for (Position at = workload.warmup; at < workload.accesses(); ++at) {
    if (!workload.is_counted(at)) continue;
    const ObjectId object = workload.object[at];
    tallies[by_tenant ? objects.tenant[object] : 0] +=
        {1, objects.has_sizes() ? objects.size[object] : 0};
  }
  return tallies;
}

/// `hits` goes by size, then by the rows of `all`.
void set_rows(CurveRows& rows, TenantView view, Unit unit, std::span<const std::uint64_t> amounts,
              std::span<const Tally> all, std::span<const Tally> hits) {
  std::vector<Counts> counts(amounts.size());
  for (TenantId row = 0; row < all.size(); ++row) {
    for (std::size_t size = 0; size < amounts.size(); ++size) {
      const Tally& hit = hits[(size * all.size()) + row];
      counts[size] = {all[row].requests, hit.requests, all[row].bytes, hit.bytes};
    }
    rows.set(view == TenantView::none ? all_tenants : row, unit, amounts, counts);
  }
}

}  // namespace

std::vector<Outcome> optimum_curves(const Workload& workload, const CurveOptions& options,
                                    Bypass bypass, const Execution& execution) {
  CurveRows rows(workload.objects, options, bypass == Bypass::yes ? "opt" : "opt:bypass=no");
  const std::vector<std::uint64_t> in_objects = rows.amounts(Unit::objects);
  if (!rows.amounts(Unit::bytes).empty()) throw Error("the optimum needs sizes in objects");
  const std::size_t sizes_per_pass =
      std::max<std::uint64_t>(1, execution.memory / (1 + workload.accesses() / 4));
  const std::size_t passes = (in_objects.size() + sizes_per_pass - 1) / sizes_per_pass;

  execution.progress->begin("optimum", rows.passes().size() * passes * workload.accesses());
  for (const TenantView view : rows.passes()) {
    const std::vector<Tally> all = requested(workload, view);
    for (std::span<const std::uint64_t> rest = in_objects; !rest.empty();) {
      const auto sizes = rest.first(std::min(sizes_per_pass, rest.size()));
      set_rows(rows, view, Unit::objects, sizes, all,
               belady_hits(workload, sizes, view, bypass, execution));
      rest = rest.subspan(sizes.size());
    }
  }
  return rows.take();
}

}  // namespace cachescope
