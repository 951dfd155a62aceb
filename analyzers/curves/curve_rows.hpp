#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "analyzers/curves/access_stream.hpp"
#include "analyzers/curves/curve_options.hpp"
#include "analyzers/outcome.hpp"

namespace cachescope {

/// The rows of a curve while they are filled: `*` at each size as given, then each tenant's.
class CurveRows {
 public:
  /// Throws where bytes are asked of a trace without sizes.
  CurveRows(const Objects& objects, const CurveOptions& options, std::string_view policy);

  /// The views that must be computed. In a shared cache the `*` rows are the sums of the tenants'.
  std::vector<TenantView> passes() const;
  /// The sizes of one unit, ascending, each once.
  std::vector<std::uint64_t> amounts(Unit unit) const;
  /// Sets a tenant's rows at `amounts`, a run of the above, to `counts`.
  void set(TenantId tenant, Unit unit, std::span<const std::uint64_t> amounts,
           std::span<const Counts> counts);
  /// The same from a histogram of requests by the first of `amounts` at which they hit, with a last
  /// bucket for none. It has a row for `first`, and for each tenant after it if there is more.
  void set(TenantId first, Unit unit, std::span<const std::uint64_t> amounts,
           std::span<const Volume> histogram);
  std::vector<Outcome> take();

 private:
  TenantView view_;
  bool only_tenants_;
  std::vector<std::size_t> by_size_;  // indices of the `*` rows
  std::vector<Outcome> rows_;
};

}  // namespace cachescope
