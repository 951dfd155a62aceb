#include "analyzers/curves/shallow_stack.hpp"

namespace cachescope {

void ShallowStack::prune() {
  drop_unheld();
  while (end_ > most_held) {
    limit_ = std::max<std::uint64_t>(1, limit_ / 2);
    drop_unheld();
  }
  prune_at_ = 2 * end_ + fewest_between_prunings;
}

/// An object that no cache holds can be forgotten: a cache that it fits holds no older one either.
void ShallowStack::drop_unheld() {
  // Going back in time: the largest cache that is not yet overfull, and what it holds.
  std::uint64_t largest = limit_ - 1;
  std::uint64_t held = 0;
  heap_.clear();
  std::size_t first_kept = end_;
  for (std::size_t place = end_; place-- > 1;) {
    const ObjectId object = objects_[place];
    const std::uint64_t weight = weights_[place];
    const bool is_latest = place_[object] == place;
    place_[object] = is_latest ? 0 : place_[object];
    if (!is_latest | (weight > largest) | (largest == 0)) continue;
    --first_kept;
    objects_[first_kept] = object;
    weights_[first_kept] = weight;
    heap_.push_back(weight);
    std::ranges::push_heap(heap_);
    held += weight;
    // Every cache that fits the heaviest of them is overfull too.
    while (held > largest) {
      largest = heap_.front() - 1;
      for (; !heap_.empty() && heap_.front() > largest; heap_.pop_back()) {
        held -= heap_.front();
        std::ranges::pop_heap(heap_);
      }
    }
  }
  const std::size_t last = std::exchange(end_, 1);
  for (std::size_t place = first_kept; place < last; ++place, ++end_) {
    objects_[end_] = objects_[place];
    weights_[end_] = weights_[place];
    place_[objects_[end_]] = static_cast<Place>(end_);
  }
}

}  // namespace cachescope
