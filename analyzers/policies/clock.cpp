#include "analyzers/simulation/simulator.hpp"
#include "analyzers/structures/hit_counters.hpp"

namespace cachescope {
namespace {

template <class Item>
class Clock {
 public:
  static constexpr StateCost cost = {.per_object = 1, .per_resident = 36};

  Clock(const CacheSetup& setup, const Configuration& configuration)
      : capacity_(setup.capacity),
        counters_(setup.objects.count(), (1U << configuration.count("bits")) - 1) {}

  void prefetch(ObjectId object) const { counters_.prefetch(object); }
  std::uint64_t occupancy() const { return used_; }

  bool access(Item item) {
    if (counters_.hit(item.id)) return true;
    for (used_ += item.size(); used_ > capacity_;) {
      used_ -= counters_.evict_by_second_chance(queue_).size();
    }
    counters_.reset(item.id);
    queue_.push(item);
    return false;
  }

 private:
  std::uint64_t capacity_;
  std::uint64_t used_ = 0;
  HitCounters counters_;
  FifoQueue<Item> queue_;
};

}  // namespace

PolicyInfo clock_policy() {
  return simulated<Clock>({.name = "clock",
                           .summary = "A FIFO in which an object that was hit goes round again",
                           .paper = "Corbató, A Paging Experiment with the Multics System, 1968",
                           .parameters = {{.name = "bits",
                                           .kind = Parameter::Kind::count,
                                           .default_value = "1",
                                           .help = "Width of each object's count of hits",
                                           .lowest = 1,
                                           .highest = 7}}});
}

}  // namespace cachescope
