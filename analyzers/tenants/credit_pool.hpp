#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "support/random.hpp"
#include "traces/objects.hpp"

namespace cachescope {

/// The memory that tenants win from each other. Amounts are whole numbers, so none is lost.
class CreditPool {
 public:
  CreditPool(std::size_t tenants, double each, double credit, std::uint64_t seed)
      : credit_(credit),
        random_(seed),
        pooled_(tenants, each),
        holders_(each > 0 && credit > 0 ? tenants : 0),
        place_(tenants) {
    std::iota(holders_.begin(), holders_.end(), 0);
    std::iota(place_.begin(), place_.end(), 0);
  }

  double of(TenantId tenant) const { return pooled_[tenant]; }

  /// Moves a credit, or what is left of one, to `tenant` from a random other that has some. Returns
  /// that other, or `tenant` itself if there is none.
  TenantId award(TenantId tenant) {
    const bool holds = pooled_[tenant] > 0;
    if (holders_.size() <= std::size_t{holds}) return tenant;
    std::size_t place = random_.below(holders_.size() - std::size_t{holds});
    place += std::size_t{holds} & std::size_t{place >= place_[tenant]};
    const TenantId donor = holders_[place];
    const double amount = std::min(credit_, pooled_[donor]);
    pooled_[donor] -= amount;
    pooled_[tenant] += amount;
    if (!holds) {
      place_[tenant] = static_cast<TenantId>(holders_.size());
      holders_.push_back(tenant);
    }
    if (pooled_[donor] == 0) {
      place_[holders_.back()] = static_cast<TenantId>(place);
      holders_[place] = holders_.back();
      holders_.pop_back();
    }
    return donor;
  }

 private:
  double credit_;
  Random random_;
  std::vector<double> pooled_;
  /// The tenants that have some, and where each of them stands in that list.
  std::vector<TenantId> holders_;
  std::vector<TenantId> place_;
};

}  // namespace cachescope
