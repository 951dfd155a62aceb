#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "analyzers/curves/lru_steps.hpp"

namespace cachescope {

/// The sizes worth giving one tenant: at least one, each larger and with more hits than the last.
using Offers = std::span<const StepCurve::Step>;

struct Packing {
  /// For each tenant, the index of its offer.
  std::vector<std::size_t> chosen;
  std::uint64_t hits = 0;
  /// No choice has more hits than this.
  std::uint64_t bound = 0;
};

/// Takes one offer from each tenant, for the most hits within a capacity: the multiple-choice
/// knapsack problem. Curves may have cliffs, so it is NP-hard.
///
/// The curves' concave hulls give a price of memory, a first answer and a bound. The price rules
/// out nearly all offers, and a dynamic program searches the rest. Where that is too much work it
/// rounds, and keeps track of what the rounding may have cost.
class Knapsack {
 public:
  /// The offers must outlive it.
  explicit Knapsack(std::vector<Offers> tenants);

  /// The first offers must fit. `effort` is about the most steps that one search may take.
  Packing pack(std::uint64_t capacity, std::uint64_t effort = std::uint64_t{1} << 24) const;

  /// An edge of a tenant's hull, from one offer to a later one.
  struct Edge {
    std::size_t tenant = 0;
    std::size_t from = 0;
    std::size_t to = 0;
    std::uint64_t size = 1;
    std::uint64_t hits = 0;
  };

 private:
  void spend_rest(Packing& packing, std::uint64_t rest) const;

  std::vector<Offers> tenants_;
  /// Steepest first.
  std::vector<Edge> edges_;
};

}  // namespace cachescope
