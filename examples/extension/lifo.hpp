#pragma once

#include <vector>

#include "analyzers/simulation/simulator.hpp"

namespace example {

/// Evicts the object that entered last. `Item` has an `id` and a `size()`, in the cache's unit.
template <class Item>
class Lifo {
 public:
  Lifo(const cachescope::CacheSetup& setup, const cachescope::Configuration& /*configuration*/)
      : capacity_(setup.capacity), is_resident_(setup.objects.count()) {}

  bool access(Item item) {
    if (is_resident_[item.id]) return true;
    for (used_ += item.size(); used_ > capacity_; stack_.pop_back()) {
      is_resident_[stack_.back().id] = false;
      used_ -= stack_.back().size();
    }
    is_resident_[item.id] = true;
    stack_.push_back(item);
    return false;
  }
  std::uint64_t occupancy() const { return used_; }

 private:
  std::uint64_t capacity_;
  std::uint64_t used_ = 0;
  std::vector<bool> is_resident_;
  std::vector<Item> stack_;
};

inline cachescope::PolicyInfo lifo_policy() {
  return cachescope::simulated<Lifo>({.name = "lifo", .summary = "Evicts the newest object"});
}

}  // namespace example
