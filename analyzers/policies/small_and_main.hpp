#pragma once

#include <string>
#include <vector>

#include "analyzers/simulation/cache.hpp"
#include "analyzers/structures/ghosts.hpp"
#include "analyzers/structures/hit_counters.hpp"
#include "analyzers/structures/recency_queues.hpp"
#include "analyzers/structures/weighed_queue.hpp"
#include "support/quantity.hpp"

namespace cachescope {

/// How a relative of S3-FIFO differs from it.
struct SmallAndMainRules {
  /// Hits do not count in the newest part of the small FIFO, whose share is the parameter `skip`.
  bool skips = false;
  /// A ghost returns to the main FIFO only if it had `readmit` hits in the small one.
  bool tests_ghosts = false;
  /// A second chance in the main FIFO costs all of an object's hits, and not one.
  bool has_one_bit = false;
  /// The main FIFO evicts before it would outgrow its share, and not some time after.
  bool bounds_main = false;
};

/// Those that all relatives have, followed by `more`.
std::vector<Parameter> small_and_main_parameters(std::string promote, std::string warmup,
                                                 const std::vector<Parameter>& more = {});
Parameter skip_parameter(std::string default_value);

/// New objects prove themselves in a small FIFO, or return as ghosts, to enter a CLOCK. Unlike in
/// libCacheSim, an object exactly as large as the small FIFO is stored.
template <class Item, SmallAndMainRules Rules>
class SmallAndMain {
 public:
  static constexpr StateCost cost = {.per_object = Rules.tests_ghosts ? 6 : 5, .per_resident = 96};

  static std::uint64_t largest_object(std::uint64_t capacity, const Configuration& configuration) {
    return share_of(capacity, configuration.number("small"));
  }

  SmallAndMain(const CacheSetup& setup, const Configuration& configuration)
      : small_share_(configuration.number("small")),
        ghost_share_(configuration.number("ghost")),
        skip_share_(Rules.skips ? configuration.number("skip") : 0),
        hits_to_promote_(configuration.count("promote")),
        hits_to_readmit_(Rules.tests_ghosts ? configuration.count("readmit") : 0),
        overflows_to_main_(configuration.text("warmup") == "main"),
        counters_(setup.objects.count(), 3),
        skipped_(is_skipping() ? setup.objects.count() : 0),
        small_(setup.objects.count()),
        main_(setup.objects.count()),
        ghosts_(setup.objects.count()),
        may_return_(is_testing() ? setup.objects.count() : 0) {
    set_capacity(setup.capacity);
  }

  void set_capacity(std::uint64_t capacity) {
    small_target_ = share_of(capacity, small_share_);
    main_target_ = capacity - small_target_;
    ghost_limit_ = share_of(capacity, ghost_share_);
    skip_limit_ = small_target_ - share_of(small_target_, 1 - skip_share_);  // rounded up
  }
  void prefetch(ObjectId object) const {
    counters_.prefetch(object);
    ghosts_.prefetch(object);
    (is_skipping() ? skipped_ : small_).prefetch(object);
  }
  /// A request takes less time than memory needs over the usual distance.
  void prefetch(const RequestBlock& block, std::size_t index) const {
    if (index + 2 * prefetch_distance < block.length())
      prefetch(block.object[index + 2 * prefetch_distance]);
  }
  bool contains(ObjectId object) const { return counters_.is_resident(object); }
  void on_hit(Item item) { counters_.hit(item.id); }
  void on_miss(Item item) {
    returns_ = ghosts_.find(item.id) == ghost;
    if (returns_) ghosts_.forget(ghost, item);
    if (is_testing()) returns_ = returns_ && may_return_[item.id];
  }
  void insert(Item item, auto evicted) {
    counters_.reset(item.id);
    if (returns_ || (overflows_to_main_ && small_.weight() + skipped_.weight() >= small_target_)) {
      while (is_main_full_for(item)) evicted(evict_from_main());
      main_.push(item);
    } else if (is_skipping()) {
      skipped_.push(item);
      while (!skipped_.empty() && skipped_.weight() - skipped_.oldest().size() >= skip_limit_)
        end_skipping();
    } else {
      small_.push(item);
    }
  }

  Item evict() {
    overflows_to_main_ = false;
    const bool is_main_over = main_.weight() > main_target_;
    while (!is_main_over && !(small_.empty() && (!is_skipping() || skipped_.empty()))) {
      if (is_skipping() && small_.empty()) end_skipping();
      ghosts_.prefetch(small_.upcoming().id);
      const Item item = counters_.take_oldest(small_);
      if (counters_.hits(item.id) < hits_to_promote_) {
        if (is_testing()) may_return_[item.id] = counters_.hits(item.id) >= hits_to_readmit_;
        counters_.evict(item.id);
        remember_ghost(ghosts_, ghost, ghost_limit_, item);
        return item;
      }
      counters_.reset(item.id);
      if (is_main_full_for(item)) {
        const Item victim = evict_from_main();
        main_.push(item);
        return victim;
      }
      main_.push(item);
    }
    return evict_from_main();
  }
  void erase(Item stored) {
    counters_.evict(stored.id);
    queue_of(stored.id).erase(stored);
  }
  void resize(Item stored, std::uint64_t size) { queue_of(stored.id).resize(stored, size); }

 private:
  static constexpr unsigned ghost = 1;

  bool is_skipping() const { return Rules.skips && skip_share_ > 0; }
  bool is_testing() const { return Rules.tests_ghosts && hits_to_readmit_ > 0; }
  bool is_main_full_for(Item item) const {
    return Rules.bounds_main && !main_.empty() && main_.weight() + item.size() > main_target_;
  }

  /// Hits are counted everywhere, and wiped here: that spares each hit a look at the object's age.
  void end_skipping() {
    const Item item = counters_.take_oldest(skipped_);
    counters_.reset(item.id);
    small_.push(item);
  }
  Item evict_from_main() {
    if constexpr (!Rules.has_one_bit) return counters_.evict_by_second_chance(main_);
    Item item = counters_.take_oldest(main_);
    for (; counters_.hits(item.id) > 0; item = counters_.take_oldest(main_)) {
      counters_.reset(item.id);
      main_.push(item);
    }
    counters_.evict(item.id);
    return item;
  }
  WeighedQueue<Item>& queue_of(ObjectId object) {
    if (is_skipping() && skipped_.holds(object)) return skipped_;
    return small_.holds(object) ? small_ : main_;
  }

  double small_share_;
  double ghost_share_;
  double skip_share_;
  std::uint64_t small_target_ = 0;
  std::uint64_t main_target_ = 0;
  std::uint64_t ghost_limit_ = 0;
  std::uint64_t skip_limit_ = 0;
  std::uint64_t hits_to_promote_;
  std::uint64_t hits_to_readmit_;
  bool overflows_to_main_;
  bool returns_ = false;
  HitCounters counters_;
  WeighedQueue<Item> skipped_;  // the newest part of the small FIFO
  WeighedQueue<Item> small_;
  WeighedQueue<Item> main_;
  RecencyQueues<Item, 1> ghosts_;
  Buffer<bool> may_return_;
};

}  // namespace cachescope
