#include "analyzers/tenants/knapsack.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <optional>

#include "support/parallel.hpp"
#include "support/random.hpp"

namespace cachescope {
namespace {

__extension__ using Int128 = __int128;
using Edge = Knapsack::Edge;

bool is_steeper(const Edge& left, const Edge& right) {
  return Uint128{left.hits} * right.size > Uint128{right.hits} * left.size;
}

std::vector<Edge> hull_of(std::size_t tenant, Offers offers) {
  const auto edge = [&](std::size_t from, std::size_t to) {
    return Edge{tenant, from, to, offers[to].size - offers[from].size,
                offers[to].hits - offers[from].hits};
  };
  std::vector<Edge> hull;
  for (std::size_t to = 1; to < offers.size(); ++to) {
    Edge next = edge(to - 1, to);
    for (; !hull.empty() && is_steeper(next, hull.back()); hull.pop_back()) {
      next = edge(hull.back().from, to);
    }
    hull.push_back(next);
  }
  return hull;
}

/// One offer, or one from each of several tenants. It also stands for the choices that were rounded
/// into it: none of them is smaller, or has more hits than it promises.
struct Choice {
  std::uint64_t size = std::numeric_limits<std::uint64_t>::max();
  std::uint64_t hits = 0;
  std::uint64_t promise = 0;
  /// The choice for the earlier tenants, and this tenant's offer.
  std::size_t parent = 0;
  std::size_t offer = 0;
};
using Choices = std::vector<Choice>;

/// Of the choices that `each` yields, keeps the smallest in each of `slots` ranges of hits.
template <class Each>
Choices rounded(std::uint64_t slots, Each each) {
  std::uint64_t lowest = std::numeric_limits<std::uint64_t>::max();
  std::uint64_t highest = 0;
  each([&](const Choice& choice) {
    lowest = std::min(lowest, choice.promise);
    highest = std::max(highest, choice.promise);
  });
  if (lowest > highest) return {};
  const auto shift = std::bit_width((highest - lowest) / slots);
  Choices table(((highest - lowest) >> shift) + 1);
  each([&](const Choice& choice) {
    Choice& slot = table[(choice.promise - lowest) >> shift];
    const std::uint64_t promise = std::max(slot.promise, choice.promise);
    if (choice.size < slot.size || (choice.size == slot.size && choice.hits > slot.hits)) {
      slot = choice;
    }
    slot.promise = promise;
  });
  Choices kept;
  for (const Choice& slot : table) {
    if (slot.size == Choice{}.size) continue;
    while (!kept.empty() && kept.back().size >= slot.size) kept.pop_back();
    kept.push_back(slot);
  }
  return kept;
}

/// Looks for a packing with more hits than a given one.
///
/// At any price, hits ≤ Σ (hits − price × size) + price × capacity. So a better packing can fall
/// short of the tenants' best profits by no more than `slack_` in all.
class Search {
 public:
  Search(const std::vector<Offers>& tenants, std::uint64_t capacity, const Edge& price,
         std::uint64_t hits_to_beat)
      : tenants_(tenants),
        capacity_(capacity),
        price_(price),
        slack_(-profit(capacity, hits_to_beat + 1)) {
    for (const Offers offers : tenants) {
      Int128 best = profit(offers[0].size, offers[0].hits);
      for (const auto& offer : offers) best = std::max(best, profit(offer.size, offer.hits));
      best_profits_.push_back(best);
      slack_ += best;
    }
  }

  void improve(Packing& packing, std::uint64_t effort) const {
    const std::vector<Choices> stages = run(effort);
    const Choices& last = stages.back();
    packing.bound =
        std::min(packing.bound, std::max(packing.hits, last.empty() ? 0 : last.back().promise));
    const auto best = std::ranges::max_element(last, {}, &Choice::hits);
    if (best == last.end() || best->hits <= packing.hits) return;
    packing.hits = best->hits;
    const Choice* choice = &*best;
    for (std::size_t tenant = tenants_.size(); tenant-- > 0;) {
      packing.chosen[tenant] = choice->offer;
      choice = &stages[tenant][choice->parent];
    }
  }

 private:
  /// Times the price's `size`, which keeps it whole.
  Int128 profit(std::uint64_t size, std::uint64_t hits) const {
    return Int128{hits} * price_.size - Int128{size} * price_.hits;
  }

  template <class Visit>
  void for_each_contender(std::size_t tenant, Visit visit) const {
    const Int128 least_profit = best_profits_[tenant] - slack_;
    for (std::size_t index = 0; index < tenants_[tenant].size(); ++index) {
      const auto& offer = tenants_[tenant][index];
      if (offer.size > capacity_) break;
      if (profit(offer.size, offer.hits) < least_profit) continue;
      visit(Choice{offer.size, offer.hits, offer.hits, 0, index});
    }
  }

  /// Stage k has the choices for the first k tenants. Ends early with an empty one.
  std::vector<Choices> run(std::uint64_t effort) const {
    const auto slots = 2 + static_cast<std::uint64_t>(std::sqrt(effort / tenants_.size()));
    std::vector<Choices> contenders;
    std::vector<std::uint64_t> largest(tenants_.size());  // before rounding
    Int128 least_to_come = 0;
    Int128 most_to_come = 0;
    for (std::size_t tenant = 0; tenant < tenants_.size(); ++tenant) {
      contenders.push_back(rounded(slots, [&](auto visit) { for_each_contender(tenant, visit); }));
      if (contenders.back().empty()) return {{}};
      least_to_come += contenders.back().front().size;
      for_each_contender(tenant, [&](const Choice& own) { largest[tenant] = own.size; });
      most_to_come += largest[tenant];
    }
    std::vector<Choices> stages = {{Choice{.size = 0}}};
    Int128 least_profit = -slack_;
    for (std::size_t tenant = 0; tenant < tenants_.size() && !stages.back().empty(); ++tenant) {
      least_to_come -= contenders[tenant].front().size;
      most_to_come -= largest[tenant];
      least_profit += best_profits_[tenant];
      // Memory that the tenants to come cannot use is as good as spent.
      const auto spent = static_cast<std::uint64_t>(std::max<Int128>(0, capacity_ - most_to_come));
      const Choices& before = stages.back();
      stages.push_back(rounded(slots, [&](auto visit) {
        for (std::size_t parent = 0; parent < before.size(); ++parent) {
          for (const Choice& own : contenders[tenant]) {
            const Choice sum{before[parent].size + own.size, before[parent].hits + own.hits,
                             before[parent].promise + own.promise, parent, own.offer};
            if (sum.size + least_to_come > capacity_) break;
            if (profit(std::max(sum.size, spent), sum.promise) >= least_profit) visit(sum);
          }
        }
      }));
    }
    return stages;
  }

  const std::vector<Offers>& tenants_;
  std::uint64_t capacity_;
  Edge price_;
  Int128 slack_;
  std::vector<Int128> best_profits_;
};

}  // namespace

Knapsack::Knapsack(std::vector<Offers> tenants) : tenants_(std::move(tenants)) {
  std::vector<std::vector<Edge>> hulls(tenants_.size());
  parallel_tasks(hulls.size(), [&](std::size_t id) { hulls[id] = hull_of(id, tenants_[id]); });
  for (const std::vector<Edge>& hull : hulls) edges_.insert(edges_.end(), hull.begin(), hull.end());
  std::ranges::stable_sort(edges_, is_steeper);
}

Packing Knapsack::pack(std::uint64_t capacity, std::uint64_t effort) const {
  Packing packing{.chosen = std::vector<std::size_t>(tenants_.size())};
  std::uint64_t rest = capacity;
  for (const Offers offers : tenants_) {
    rest -= offers[0].size;
    packing.hits += offers[0].hits;
  }
  std::optional<Edge> price;
  for (const Edge& edge : edges_) {
    if (edge.from != packing.chosen[edge.tenant]) continue;
    if (edge.size <= rest) {
      packing.chosen[edge.tenant] = edge.to;
      packing.hits += edge.hits;
      rest -= edge.size;
    } else if (!price) {
      price = edge;
      packing.bound =
          packing.hits + static_cast<std::uint64_t>(Uint128{rest} * edge.hits / edge.size);
    }
  }
  if (!price) {
    packing.bound = packing.hits;
    return packing;
  }
  spend_rest(packing, rest);
  // A better packing rules out more offers, so that the next search rounds less.
  constexpr int most_searches = 4;
  for (int search = 0; search < most_searches && packing.hits < packing.bound; ++search) {
    const std::uint64_t before = packing.hits;
    Search(tenants_, capacity, *price, before).improve(packing, effort);
    if (packing.hits == before) break;
  }
  return packing;
}

/// Gives what no whole edge could use to the tenant that gains the most from it.
void Knapsack::spend_rest(Packing& packing, std::uint64_t rest) const {
  Edge best;
  for (std::size_t tenant = 0; tenant < tenants_.size(); ++tenant) {
    const Offers offers = tenants_[tenant];
    const auto& own = offers[packing.chosen[tenant]];
    const auto within =
        std::ranges::upper_bound(offers, own.size + rest, {}, &StepCurve::Step::size) - 1;
    if (within->hits - own.hits <= best.hits) continue;
    best = {.tenant = tenant,
            .to = static_cast<std::size_t>(within - offers.begin()),
            .hits = within->hits - own.hits};
  }
  if (best.hits == 0) return;
  packing.chosen[best.tenant] = best.to;
  packing.hits += best.hits;
}

}  // namespace cachescope
