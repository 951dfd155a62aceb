#include "analyzers/policies/counted.hpp"
#include "analyzers/simulation/cache.hpp"
#include "analyzers/structures/arrival_queue.hpp"
#include "analyzers/structures/hit_counters.hpp"

namespace cachescope {
namespace {

template <class Item>
class Clock {
 public:
  static constexpr StateCost cost = {.per_object = 1, .per_resident = 36};

  Clock(const CacheSetup& setup, const Configuration& configuration)
      : counters_(setup.objects.count(), (1U << configuration.count("bits")) - 1),
        queue_(setup.objects.count()) {}

  void prefetch(ObjectId object) const {
    counters_.prefetch(object);
    queue_.prefetch(object);
  }
  bool contains(ObjectId object) const { return counters_.is_resident(object); }
  void set_capacity(std::uint64_t /*capacity*/) {}
  void on_hit(Item item) { counters_.hit(item.id); }
  void insert(Item item) {
    counters_.reset(item.id);
    queue_.push(item);
  }
  Item evict() { return counters_.evict_by_second_chance(queue_); }
  void erase(Item stored) {
    counters_.evict(stored.id);
    queue_.erase(stored);
  }
  void resize(Item stored, std::uint64_t size) { queue_.resize(stored.id, size); }

 private:
  HitCounters counters_;
  ArrivalQueue<Item> queue_;
};

}  // namespace

PolicyInfo clock_policy() {
  return with_counted(
      counted_clock,
      ordered<Clock>({.name = "clock",
                      .summary = "A FIFO in which an object that was hit goes round again",
                      .paper = "Corbató, A Paging Experiment with the Multics System, 1968",
                      .parameters = {{.name = "bits",
                                      .kind = Parameter::Kind::count,
                                      .default_value = "1",
                                      .help = "Width of each object's count of hits",
                                      .lowest = 1,
                                      .highest = 7}}}));
}

}  // namespace cachescope
