#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <ostream>
#include <string>
#include <vector>

#include "analyzers/curves/curve_options.hpp"
#include "analyzers/outcome.hpp"
#include "traces/workload.hpp"

namespace cachescope {

inline void PrintTo(const Outcome& row, std::ostream* out) {
  *out << "tenant " << static_cast<int>(row.tenant) << " at " << describe(row.size) << ": "
       << row.counts.hits << "/" << row.counts.requests << ", " << row.counts.byte_hits << "/"
       << row.counts.bytes << " bytes";
}

namespace testing {

class OnEveryBackend : public ::testing::TestWithParam<Backend> {
  void SetUp() override {
    if (const auto obstacle = obstacle_to(GetParam())) GTEST_SKIP() << "needs a GPU: " << *obstacle;
  }
};

inline auto every_backend() {
  return ::testing::Values(Backend::cpu, Backend::thrust, Backend::cuda);
}
inline std::string name_of_backend(const ::testing::TestParamInfo<Backend>& info) {
  return std::string(name_of(info.param));
}

inline std::uint64_t size_at(const Workload& workload, Position at) {
  return workload.objects.has_sizes() ? workload.objects.size[workload.object[at]] : 0;
}

inline bool belongs(const Workload& workload, Position at, TenantId tenant) {
  return tenant == all_tenants || workload.objects.tenant[workload.object[at]] == tenant;
}

inline std::vector<Position> accesses_of(const Workload& workload, TenantId tenant) {
  std::vector<Position> accesses;
  for (Position at = 0; at < workload.accesses(); ++at) {
    if (belongs(workload, at, tenant)) accesses.push_back(at);
  }
  return accesses;
}

/// Of the given accesses, those that find their object in a cache of the size.
using CacheModel =
    std::function<std::vector<Position>(const Workload&, const std::vector<Position>&, CacheSize)>;

/// LRU as a list, one size at a time.
inline std::vector<Position> model_lru(const Workload& workload,
                                       const std::vector<Position>& accesses, CacheSize size) {
  const auto weight = [&](ObjectId object) {
    return size.unit == Unit::bytes ? workload.objects.size[object] : 1;
  };
  std::vector<Position> found;
  std::vector<ObjectId> cache;  // most recent last
  std::uint64_t used = 0;
  for (const Position at : accesses) {
    const ObjectId object = workload.object[at];
    if (weight(object) > size.amount) continue;
    if (std::erase(cache, object) > 0) {
      found.push_back(at);
    } else {
      used += weight(object);
    }
    cache.push_back(object);
    for (; used > size.amount; cache.erase(cache.begin())) used -= weight(cache.front());
  }
  return found;
}

inline Counts model_counts(const Workload& workload, TenantId tenant,
                           const std::vector<Position>& found) {
  Counts counts;
  for (const Position at : accesses_of(workload, tenant)) {
    if (!workload.is_counted(at)) continue;
    const bool hit = !workload.is_stale(at) && std::ranges::binary_search(found, at);
    counts += {1, hit ? 1U : 0U, size_at(workload, at), hit ? size_at(workload, at) : 0};
  }
  return counts;
}

inline std::vector<Outcome> model_curves(const Workload& workload, const CurveOptions& options,
                                         const std::string& policy, const CacheModel& model) {
  std::vector<TenantId> tenants = {all_tenants};
  if (options.tenants != TenantView::none) {
    for (TenantId id = 0; id < workload.objects.tenant_names.size(); ++id) tenants.push_back(id);
  }
  std::vector<Outcome> rows;
  for (const TenantId tenant : tenants) {
    const auto seen =
        accesses_of(workload, options.tenants == TenantView::alone ? tenant : all_tenants);
    for (const CacheSize size : options.sizes) {
      rows.push_back(
          {tenant, policy, size, model_counts(workload, tenant, model(workload, seen, size))});
    }
  }
  return rows;
}

}  // namespace testing
}  // namespace cachescope
