#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>

#include "analyzers/simulation/simulation.hpp"

namespace cachescope {

/// Any number of lists from oldest to newest, with each object in at most one. They are linked
/// through one table, since thousands of lists that grow and shrink would each waste a ring.
class ObjectLists {
 public:
  static constexpr ObjectId none = std::numeric_limits<ObjectId>::max();

  struct List {
    ObjectId oldest = none;
    ObjectId newest = none;
    /// The sum of its objects' sizes.
    std::uint64_t weight = 0;
  };
  struct Entry {
    ObjectId id;
    std::uint64_t size;
  };

  explicit ObjectLists(const Objects& objects)
      : nodes_(objects.count()), sizes_(objects.size.span()) {}

  /// 32 bits of the caller's own, at first 0, in the same cache line as the object's links.
  std::uint32_t& tag(ObjectId object) { return nodes_[object].tag; }

  void prefetch(ObjectId object) const {
    __builtin_prefetch(nodes_.data() + (object == none ? 0 : object), 1);
  }
  /// Best some time after `prefetch`.
  void prefetch_neighbours(ObjectId object) const {
    prefetch(nodes_[object].older);
    prefetch(nodes_[object].newer);
  }

  void push(List& list, Entry entry) {
    Node& node = nodes_[entry.id];
    node.older = list.newest;
    node.newer = none;
    node.size = static_cast<std::uint32_t>(std::min<std::uint64_t>(entry.size, too_large));
    (list.oldest == none ? list.oldest : nodes_[list.newest].newer) = entry.id;
    list.newest = entry.id;
    list.weight += entry.size;
  }
  /// Takes out the oldest entry of a list that is not empty.
  Entry pop(List& list) {
    Node& node = nodes_[list.oldest];
    const Entry entry{list.oldest, node.size == too_large ? sizes_[list.oldest] : node.size};
    list.oldest = node.newer;
    list.weight -= entry.size;
    node.older = node.newer = none;
    prefetch(list.oldest);
    return entry;
  }
  void erase(List& list, Entry entry) {
    const Node& node = nodes_[entry.id];
    (entry.id == list.oldest ? list.oldest : nodes_[node.older].newer) = node.newer;
    (entry.id == list.newest ? list.newest : nodes_[node.newer].older) = node.older;
    list.weight -= entry.size;
  }

 private:
  static constexpr std::uint32_t too_large = std::numeric_limits<std::uint32_t>::max();

  /// The oldest object's `older` and an empty list's `newest` mean nothing, so that `pop` need not
  /// wait for a second node.
  struct Node {
    ObjectId older;
    ObjectId newer;
    std::uint32_t size;
    std::uint32_t tag;
  };

  Buffer<Node> nodes_;
  std::span<const std::uint64_t> sizes_;
};

}  // namespace cachescope
