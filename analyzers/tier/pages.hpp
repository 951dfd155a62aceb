#pragma once

#include <limits>

#include "support/prefetch.hpp"
#include "traces/workload.hpp"

namespace cachescope::tier {

/// A workload's objects as pages that have neighbours. Keys that are numbers are page numbers, each
/// tenant being a device of its own; a key that is text has no neighbour.
class Pages {
 public:
  static constexpr ObjectId none = std::numeric_limits<ObjectId>::max();

  explicit Pages(const Objects& objects);

  /// One more than that of the page before it on the device.
  std::uint64_t address(ObjectId page) const { return pages_[page].address; }
  /// The nearest page after this one that the workload touches, or `none`.
  ObjectId next(ObjectId page) const { return pages_[page].next; }
  /// The page with the lowest address.
  ObjectId first() const { return first_; }
  void prefetch(ObjectId page) const { prefetch_line(&pages_[page]); }

 private:
  struct Page {
    std::uint64_t address;
    ObjectId next;
  };

  Buffer<Page> pages_;
  ObjectId first_ = none;
};

}  // namespace cachescope::tier
