#include "analyzers/curves/optimum.hpp"

#include <algorithm>

#include "analyzers/curves/belady.hpp"
#include "analyzers/curves/byte_bound.hpp"
#include "analyzers/curves/curve_rows.hpp"
#include "analyzers/curves/equal_sizes.hpp"
#include "analyzers/curves/expiry_ceiling.hpp"
#include "analyzers/curves/simulated_curve.hpp"
#include "analyzers/curves/tenant_streams.hpp"
#include "support/error.hpp"

namespace cachescope {
namespace {

/// `hits` goes by size, then by the rows of `all`.
void set_rows(CurveRows& rows, TenantView view, Unit unit, std::span<const std::uint64_t> amounts,
              std::span<const Volume> all, std::span<const Volume> hits) {
  std::vector<Counts> counts(amounts.size());
  for (TenantId row = 0; row < all.size(); ++row) {
    for (std::size_t size = 0; size < amounts.size(); ++size) {
      const Volume& hit = hits[(size * all.size()) + row];
      counts[size] = {all[row].requests, hit.requests, all[row].bytes, hit.bytes};
    }
    rows.set(view == TenantView::none ? all_tenants : row, unit, amounts, counts);
  }
}

std::vector<Volume> bounds(const Workload& workload, std::span<const std::uint64_t> sizes,
                           TenantView view, const Execution& execution) {
  if (view == TenantView::none) return most_hits_in_bytes(workload, sizes, execution);
  const std::size_t tenants = row_count(workload.objects, view);
  std::vector<Volume> hits(sizes.size() * tenants);
  for_each_tenant(workload, execution,
                  [&](TenantId tenant, const Workload& own, const Execution& silent) {
                    const std::vector<Volume> most = most_hits_in_bytes(own, sizes, silent);
                    for (std::size_t size = 0; size < sizes.size(); ++size)
                      hits[(size * tenants) + tenant] = most[size];
                  });
  return hits;
}

std::vector<Outcome> optimal_curves_of(const Workload& workload, const CurveOptions& options,
                                       Bypass bypass, const Execution& execution) {
  CurveRows rows(workload.objects, options, bypass == Bypass::yes ? "opt" : "opt:bypass=no");
  const std::vector<std::uint64_t> in_objects = rows.amounts(Unit::objects);
  const std::vector<std::uint64_t> in_bytes = rows.amounts(Unit::bytes);
  if (!in_bytes.empty() && rows.passes().front() == TenantView::shared) {
    throw UsageError(
        "in bytes the optimum is only a bound, which has no part for each tenant of a shared "
        "cache; give sizes in objects, or take each tenant alone with mrc --by-tenant");
  }
  const std::size_t sizes_per_pass =
      belady_sizes_per_pass(workload.objects.count(), execution.memory);
  const std::size_t passes =
      (in_objects.size() + sizes_per_pass - 1) / sizes_per_pass + (in_bytes.empty() ? 0 : 1);

  execution.progress->begin("optimum", rows.passes().size() * passes * workload.accesses());
  for (const TenantView view : rows.passes()) {
    const std::vector<Volume> all = count_requests(workload, view);
    for (std::span<const std::uint64_t> rest = in_objects; !rest.empty();) {
      const auto sizes = rest.first(std::min(sizes_per_pass, rest.size()));
      set_rows(rows, view, Unit::objects, sizes, all,
               belady_hits(workload, sizes, view, bypass, execution));
      rest = rest.subspan(sizes.size());
    }
    if (in_bytes.empty()) continue;
    set_rows(rows, view, Unit::bytes, in_bytes, all, bounds(workload, in_bytes, view, execution));
  }
  std::vector<Outcome> outcomes = rows.take();
  for (Outcome& outcome : outcomes) outcome.is_bound = outcome.size.unit == Unit::bytes;
  return outcomes;
}

}  // namespace

std::vector<Outcome> optimum_curves(const Workload& workload, const CurveOptions& options,
                                    Bypass bypass, const Execution& execution) {
  if (!workload.changes.empty() &&
      view_for(workload.objects, options.tenants) == TenantView::alone) {
    return curves_of_tenants_alone(
        workload, options, execution,
        [bypass](const auto& own, const auto& asked, const auto& within) {
          return optimum_curves(own, asked, bypass, within);
        });
  }
  std::vector<Outcome> rows =
      in_objects_if_sizes_are_equal(workload, options, [&](const auto& given, const auto& asked) {
        return optimal_curves_of(given, asked, bypass, execution);
      });
  if (workload.changes.deadline.empty()) return rows;
  const Volume most = most_hits_under_expiry(workload);
  for (Outcome& row : rows) {
    row.is_bound = true;
    if (row.tenant != all_tenants) continue;
    row.counts.hits = std::min(row.counts.hits, most.requests);
    row.counts.byte_hits = std::min(row.counts.byte_hits, most.bytes);
  }
  return rows;
}

}  // namespace cachescope
