#include "analyzers/simulation/simulator.hpp"
#include "analyzers/structures/fifo_queue.hpp"
#include "support/prefetch.hpp"

namespace cachescope {
namespace {

template <class Item>
class Fifo {
 public:
  static constexpr StateCost cost = {.per_object = 1, .per_resident = 36};

  Fifo(const CacheSetup& setup, const Configuration& /*configuration*/)
      : capacity_(setup.capacity), is_resident_(setup.objects.count()) {}

  void prefetch(ObjectId object) const { prefetch_line(&is_resident_[object]); }
  std::uint64_t occupancy() const { return used_; }

  bool access(Item item) {
    if (is_resident_[item.id]) return true;
    for (used_ += item.size(); used_ > capacity_;) {
      prefetch(queue_.upcoming().id);
      const Item victim = queue_.pop();
      is_resident_[victim.id] = false;
      used_ -= victim.size();
    }
    is_resident_[item.id] = true;
    queue_.push(item);
    return false;
  }

 private:
  std::uint64_t capacity_;
  std::uint64_t used_ = 0;
  Buffer<bool> is_resident_;
  FifoQueue<Item> queue_;
};

}  // namespace

PolicyInfo fifo_policy() {
  return simulated<Fifo>({.name = "fifo", .summary = "Evicts the object that entered first"});
}

}  // namespace cachescope
