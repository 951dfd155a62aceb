#pragma once

#include <functional>
#include <span>
#include <vector>

#include "analyzers/sampling/selection.hpp"

namespace cachescope {

/// Which accesses a miniature keeps. Access `at` of object `o` is kept, as object `kept_as[o] − 1`,
/// if `kept_as[o]` is not 0 and either names no proxy or `mix(salt + at) < threshold`.
struct AccessFilter {
  std::span<const ObjectId> kept_as;
  ObjectId first_proxy = 0;
  std::uint64_t salt = 0;
  std::uint64_t threshold = 0;
};

/// Returns the kept accesses: their objects, flags and warm-up.
using FilterAccesses =
    std::function<Workload(const Workload&, const AccessFilter&, const Execution&)>;
Workload filter_accesses(const Workload& workload, const AccessFilter& filter,
                         const Execution& execution);

/// A sample of a workload's objects with all their accesses, renumbered so that a simulation's
/// state fits the CPU's cache. A cache scaled by the same rate behaves on it as the full one does
/// on the workload (Waldspurger, Saemundsson, Ahmad and Park, USENIX ATC 2017).
class Miniature {
 public:
  /// The population must outlive it. `byte_capacity` is as for `select_objects`.
  Miniature(const Population& population, double rate, std::optional<std::uint64_t> byte_capacity,
            const Execution& execution, const FilterAccesses& filter = filter_accesses);

  /// Its objects are those of `selection().kept`, with their charged sizes.
  const Workload& workload() const { return workload_; }
  const Population& population() const { return population_; }
  const Selection& selection() const { return selection_; }
  std::span<const std::uint64_t> true_size() const { return true_size_; }
  /// Per object, the requests in the miniature that a cache could hit.
  std::span<const std::uint64_t> reuses() const { return reuses_; }

 private:
  const Population& population_;
  Selection selection_;
  Workload workload_;
  std::vector<std::uint64_t> true_size_;
  std::vector<std::uint64_t> reuses_;
};

}  // namespace cachescope
