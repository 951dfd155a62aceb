#include <algorithm>

#include "analyzers/policies/learnt_share.hpp"
#include "analyzers/simulation/cache.hpp"
#include "analyzers/structures/hit_counters.hpp"
#include "analyzers/structures/weighed_queue.hpp"
#include "support/quantity.hpp"

namespace cachescope {
namespace {

template <class Item>
struct Page : Item {
  bool is_in_test() const { return place % 2 == 1; }

  /// Twice the number of hot pages placed so far, and 1 more in a test period. It wraps round,
  /// which is safe because the hot hand passes a page before a billion others have turned hot.
  std::uint32_t place;
};

/// The paper's one circle of hot, cold and evicted pages is three queues here, and a page's `place`
/// gives their common order. So no hand steps over pages that are not its business: the cold hand
/// is at the oldest cold page, and the test hand at the oldest ghost.
template <class Item>
class ClockPro {
 public:
  static constexpr StateCost cost = {.per_object = 5, .per_resident = 160};

  ClockPro(const CacheSetup& setup, const Configuration& configuration)
      : capacity_(setup.capacity),
        cold_target_(std::max<std::uint64_t>(1, share_of(capacity_, configuration.number("cold")))),
        bits_(setup.objects.count(), 1),
        hot_(setup.objects.count()),
        cold_(setup.objects.count()),
        ghosts_(setup.objects.count()) {}

  void prefetch(ObjectId object) const {
    ghosts_.prefetch(object);
    cold_.prefetch(object);
    bits_.prefetch(object);
  }
  bool contains(ObjectId object) const { return bits_.is_resident(object); }
  /// The share for cold objects stays as it has been learnt.
  void set_capacity(std::uint64_t capacity) {
    cold_target_ =
        std::max<std::uint64_t>(1, cold_share_.rescaled(cold_target_, capacity_, capacity));
    capacity_ = capacity;
  }
  void on_hit(Item item) { bits_.hit(item.id); }
  void insert(Item item) {
    bits_.reset(item.id);
    if (ghosts_.find(item.id) == ghost) {
      ghosts_.forget(ghost, {item});
      promote(item);
    } else {
      put_cold(item, true);
    }
    while (ghosts_.weight(ghost) > capacity_) drop_oldest_ghost();
  }
  Item evict() {
    for (;;) {
      if (cold_.empty()) demote();
      ghosts_.prefetch(cold_.upcoming().id);
      const Page<Item> page = bits_.take_oldest(cold_);
      if (!bits_.spend_hit(page.id)) {
        bits_.evict(page.id);
        if (page.is_in_test()) ghosts_.push(ghost, page);
        return page;
      }
      page.is_in_test() ? promote(page) : put_cold(page, true);
    }
  }
  void erase(Item stored) {
    bits_.evict(stored.id);
    queue_of(stored.id).erase({stored});
  }
  void resize(Item stored, std::uint64_t size) { queue_of(stored.id).resize({stored}, size); }

 private:
  using Pages = WeighedQueue<Page<Item>>;
  static constexpr unsigned ghost = 1;

  Pages& queue_of(ObjectId object) { return cold_.holds(object) ? cold_ : hot_; }
  void put_hot(Item item) { hot_.push({item, place_ += 2}); }
  void put_cold(Item item, bool is_in_test) { cold_.push({item, place_ + (is_in_test ? 1 : 0)}); }
  void end_test(Item item, bool was_requested) {
    cold_target_ = was_requested ? std::min(cold_target_ + item.size(), capacity_)
                                 : std::max(cold_target_, item.size() + 1) - item.size();
  }
  void drop_oldest_ghost() { end_test(ghosts_.pop(ghost), false); }
  void promote(Item item) {
    end_test(item, true);
    put_hot(item);
    while (hot_.weight() + cold_target_ > capacity_ && !hot_.empty()) demote();
  }

  /// The hot hand: turns one page cold, and stops at the next hot one.
  void demote() {
    for (bool was_hit = true; was_hit;) {
      pass_to_hot_page();
      const Item item = bits_.take_oldest(hot_);
      was_hit = bits_.spend_hit(item.id);
      was_hit ? put_hot(item) : put_cold(item, false);
    }
    if (!hot_.empty()) pass_to_hot_page();
  }
  void pass_to_hot_page() {
    const std::uint32_t stop = hot_.oldest().place;
    const auto comes_first = [stop](const Page<Item>& page) {
      return static_cast<std::int32_t>(page.place - stop) < 0;
    };
    while (!ghosts_.empty(ghost) && comes_first(ghosts_.oldest(ghost))) drop_oldest_ghost();
    while (!cold_.empty() && comes_first(cold_.oldest())) {
      const Page<Item> page = bits_.take_oldest(cold_);
      if (page.is_in_test()) end_test(page, bits_.hits(page.id) > 0);
      put_cold(page, false);
    }
  }

  std::uint64_t capacity_;
  std::uint64_t cold_target_;
  std::uint32_t place_ = 0;
  LearntShare cold_share_;
  HitCounters bits_;
  Pages hot_;
  Pages cold_;
  RecencyQueues<Page<Item>, 1> ghosts_;
};

}  // namespace

PolicyInfo clockpro_policy() {
  return ordered<ClockPro>(
      {.name = "clockpro",
       .summary = "A CLOCK that keeps what returned within a test period, as LIRS does",
       .paper = "Jiang, Chen and Zhang, USENIX ATC 2005",
       .parameters = {{.name = "cold",
                       .default_value = "50%",
                       .help = "Share for cold objects at the start; it adapts"}},
       // The cold part can shrink to one object, which a miniature cannot scale.
       .can_be_sampled = false,
       .runs_by_default = false});
}

}  // namespace cachescope
