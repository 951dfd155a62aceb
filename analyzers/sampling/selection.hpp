#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "analyzers/sampling/population.hpp"

namespace cachescope {

/// Which objects a miniature keeps, and what each stands for.
///
/// Most are kept with the sampling rate as their chance. Two kinds would swing a plain sample:
/// - *Very large* objects are kept with a chance that grows with their size, and are charged less
///   in proportion, so that they take their true share of the cache and still fit in it.
/// - *Very hot* objects are all kept, merged 1 ÷ rate to a *proxy*, and their accesses are sampled.
struct Selection {
  struct Kept {
    /// The object itself; for a proxy, the first that it merges.
    ObjectId source = 0;
    /// 1 ÷ the chance that one of its accesses is in the miniature.
    double weight = 1;
    std::uint64_t charged_size = 0;
    /// For a proxy, the mean.
    std::uint64_t true_size = 0;
    unsigned stratum = 0;
  };
  /// An object of the workload, and its place in `kept`.
  struct Link {
    ObjectId source;
    ObjectId kept;
  };

  double rate = 1;
  /// In the population's order, with the proxies last.
  std::vector<Kept> kept;
  std::size_t first_proxy = 0;
  std::vector<Link> links;
  /// All strata from this one up count as one.
  unsigned hot_stratum = 0;
};

/// `byte_capacity` is the size of the full cache, where that is in bytes.
Selection select_objects(const Population& population, double rate,
                         std::optional<std::uint64_t> byte_capacity, std::uint64_t seed);

}  // namespace cachescope
