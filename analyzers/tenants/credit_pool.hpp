#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>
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
    for (std::uint64_t& bits : draws_) bits = random_.next();
  }

  double of(TenantId tenant) const { return pooled_[tenant]; }

  /// A guess at the donor, `ahead` (below 8) awards after the next, for prefetching.
  TenantId likely_donor(std::size_t ahead) const {
    return holders_.empty()
               ? 0
               : holders_[scale_below(draws_[(drawn_ + ahead) % draws_.size()], holders_.size())];
  }

  /// Moves a credit, or what is left of one, to `tenant` from a random other that has some. Returns
  /// that other, or `tenant` itself if there is none.
  TenantId award(TenantId tenant) {
    const bool holds = pooled_[tenant] > 0;
    if (holders_.size() <= std::size_t{holds}) return tenant;
    std::size_t place = scale_below(draw(), holders_.size() - std::size_t{holds});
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
  std::uint64_t draw() { return std::exchange(draws_[drawn_++ % draws_.size()], random_.next()); }

  double credit_;
  Random random_;
  std::array<std::uint64_t, 8> draws_{};
  std::size_t drawn_ = 0;
  std::vector<double> pooled_;
  /// The tenants that have some, and where each of them stands in that list.
  std::vector<TenantId> holders_;
  std::vector<TenantId> place_;
};

}  // namespace cachescope
