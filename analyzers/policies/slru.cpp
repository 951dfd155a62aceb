#include "analyzers/simulation/simulator.hpp"
#include "analyzers/structures/recency_queues.hpp"

namespace cachescope {
namespace {

constexpr unsigned most_segments = 7;

/// libCacheSim's variant: equal segments, which a cold cache fills from the coldest up.
template <class Item>
class SegmentedLru {
 public:
  static constexpr StateCost cost = {.per_resident = 96};

  SegmentedLru(const CacheSetup& setup, const Configuration& configuration)
      : capacity_(setup.capacity),
        hottest_(static_cast<unsigned>(configuration.count("segments"))),
        segment_limit_(capacity_ / hottest_),
        segments_(setup.objects.count()) {}

  void prefetch(ObjectId object) const { segments_.prefetch(object); }
  std::uint64_t occupancy() const { return used_; }

  bool access(Item item) {
    if (const unsigned segment = segments_.find(item.id)) {
      segments_.move(segment, std::min(segment + 1, hottest_), item);
      if (segment < hottest_) settle(segment + 1);
      return true;
    }
    if (item.size() > segment_limit_) return false;
    for (used_ += item.size(); used_ > capacity_;) {
      unsigned segment = coldest;
      while (segments_.empty(segment)) ++segment;
      used_ -= segments_.pop(segment).size();
    }
    unsigned segment = coldest;
    while (segment <= hottest_ && segments_.weight(segment) + item.size() > segment_limit_)
      ++segment;
    segments_.push(segment <= hottest_ ? segment : coldest, item);
    return false;
  }

 private:
  static constexpr unsigned coldest = 1;

  /// Passes the excess down, for as long as a segment overflows into the next.
  void settle(unsigned segment) {
    for (; segments_.weight(segment) > segment_limit_; --segment) {
      if (segment == coldest) {
        while (segments_.weight(coldest) > segment_limit_) used_ -= segments_.pop(coldest).size();
        return;
      }
      do {
        segments_.prefetch(segments_.upcoming(segment).id);
        segments_.push(segment - 1, segments_.pop(segment));
      } while (segments_.weight(segment) > segment_limit_);
    }
  }

  std::uint64_t capacity_;
  unsigned hottest_;
  std::uint64_t segment_limit_;
  std::uint64_t used_ = 0;
  RecencyQueues<Item, most_segments> segments_;
};

}  // namespace

PolicyInfo slru_policy() {
  return simulated<SegmentedLru>(
      {.name = "slru",
       .summary = "Equal LRU segments; each hit moves an object up by one",
       .paper = "Karedla, Love and Wherry, IEEE Computer 1994",
       .parameters = {{.name = "segments",
                       .kind = Parameter::Kind::count,
                       .default_value = "4",
                       .help = "Number of segments; objects larger than one are not stored",
                       .lowest = 1,
                       .highest = most_segments}}});
}

}  // namespace cachescope
