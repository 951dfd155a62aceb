#pragma once

#include <cstddef>
#include <utility>

#include "support/buffer.hpp"

namespace cachescope {

/// A ring that grows with its contents, for policies that never take from the middle.
template <class Entry>
class FifoQueue {
 public:
  bool empty() const { return head_ == tail_; }
  std::size_t size() const { return tail_ - head_; }
  const Entry& oldest() const { return ring_[head_ & mask_]; }
  const Entry& newest() const { return ring_[(tail_ - 1) & mask_]; }
  /// An entry that will soon be the oldest, for prefetching; any value if the queue is short.
  const Entry& upcoming() const { return ring_[(head_ + 12) & mask_]; }

  void push(Entry entry) {
    if (size() > mask_) [[unlikely]]
      grow();
    ring_[tail_++ & mask_] = entry;
  }
  Entry pop() { return ring_[head_++ & mask_]; }

  /// Keeps, in order, the entries for which `keep` is true. It may change them.
  template <class Keep>
  void retain(Keep keep) {
    const std::size_t end = std::exchange(tail_, head_);
    for (std::size_t at = head_; at < end; ++at) {
      Entry& entry = ring_[tail_ & mask_] = ring_[at & mask_];
      tail_ += keep(entry) ? 1 : 0;
    }
  }

 private:
  [[gnu::noinline]] void grow() {
    Buffer<Entry> larger(2 * ring_.size());
    for (std::size_t at = head_; at < tail_; ++at) larger[at & (2 * mask_ + 1)] = ring_[at & mask_];
    ring_ = std::move(larger);
    mask_ = ring_.size() - 1;
  }

  Buffer<Entry> ring_{64};
  std::size_t mask_ = ring_.size() - 1;
  std::size_t head_ = 0;
  std::size_t tail_ = 0;
};

}  // namespace cachescope
