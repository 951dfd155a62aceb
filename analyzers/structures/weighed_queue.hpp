#pragma once

#include <cstdint>

#include "analyzers/structures/arrival_queue.hpp"

namespace cachescope {

/// An `ArrivalQueue` that knows the sum of its entries' sizes.
template <class Entry>
class WeighedQueue : public ArrivalQueue<Entry> {
  using Queue = ArrivalQueue<Entry>;

 public:
  using Queue::Queue;

  std::uint64_t weight() const { return weight_; }
  void push(Entry entry) {
    Queue::push(entry);
    weight_ += entry.size();
  }
  Entry pop() {
    const Entry entry = Queue::pop();
    weight_ -= entry.size();
    return entry;
  }
  void erase(Entry stored) {
    Queue::erase(stored);
    weight_ -= stored.size();
  }
  void resize(Entry stored, std::uint64_t size) {
    Queue::resize(stored.id, size);
    weight_ += size - stored.size();
  }

 private:
  std::uint64_t weight_ = 0;
};

}  // namespace cachescope
