#include "analyzers/policies/counted.hpp"
#include "analyzers/simulation/cache.hpp"
#include "analyzers/structures/arrival_queue.hpp"
#include "support/prefetch.hpp"

namespace cachescope {
namespace {

template <class Item>
class Fifo {
 public:
  static constexpr StateCost cost = {.per_object = 1, .per_resident = 36};

  Fifo(const CacheSetup& setup, const Configuration& /*configuration*/)
      : is_resident_(setup.objects.count()), queue_(setup.objects.count()) {}

  void prefetch(ObjectId object) const {
    prefetch_line(&is_resident_[object]);
    queue_.prefetch(object);
  }
  bool contains(ObjectId object) const { return is_resident_[object]; }
  void set_capacity(std::uint64_t /*capacity*/) {}
  void on_hit(Item /*item*/) {}
  void insert(Item item) {
    is_resident_[item.id] = true;
    queue_.push(item);
  }
  Item evict() {
    prefetch_line(&is_resident_[queue_.upcoming().id]);
    const Item victim = queue_.pop();
    is_resident_[victim.id] = false;
    return victim;
  }
  void erase(Item stored) {
    is_resident_[stored.id] = false;
    queue_.erase(stored);
  }
  void resize(Item stored, std::uint64_t size) { queue_.resize(stored.id, size); }

 private:
  Buffer<bool> is_resident_;
  ArrivalQueue<Item> queue_;
};

}  // namespace

PolicyInfo fifo_policy() {
  return with_counted(
      counted_fifo,
      ordered<Fifo>({.name = "fifo", .summary = "Evicts the object that entered first"}));
}

}  // namespace cachescope
