#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "analyzers/policies/counted.hpp"
#include "support/buffer.hpp"
#include "support/prefetch.hpp"

namespace cachescope {
namespace {

/// Where an object that the hand spares goes: behind the newest, or nowhere.
enum class Spared { goes_round, stays };

/// FIFO, CLOCK and SIEVE with no branch on whether a request hits or an object is spared, which no
/// CPU can foresee.
///
/// The objects that the hand comes to next are *watched*. Until one of those is requested, it makes
/// no difference when the hand passes them. So misses are only noted, while there are watched
/// objects without hits to pay for them, and then the hand makes room for all in one sweep.
template <Spared Rule>
class BatchedHand final : public Simulation {
 public:
  BatchedHand(const CacheSetup& setup, unsigned most_hits)
      : capacity_(std::min<std::uint64_t>(setup.capacity, setup.objects.count())),
        // Watching more makes sweeps rarer, and requests that cut a batch short more frequent.
        most_watched_(std::min<std::size_t>(longest_batch, std::lround(2 * std::sqrt(capacity_)))),
        mask_(std::bit_ceil(capacity_ + 1) - 1),
        states_(setup.objects.count()),
        rings_((mask_ + 1) * (Rule == Spared::stays ? 2 : 1)),
        ahead_{rings_.data()},
        passed_{rings_.data() + mask_ + 1} {
    for (unsigned state = 0; state < watched; ++state)
      requested_[state] = std::min(state + 1, most_hits + 1);
  }

  void run(const RequestBlock& block, std::span<HitMask> hits) override {
    const std::span<const ObjectId> objects = block.object;
    std::uint8_t* const states = states_.data();
    std::array<ObjectId, longest_batch> newcomers;
    for (std::size_t at = 0; at < objects.size();) {
      const std::size_t affordable = affordable_misses();
      std::size_t misses = 0;
      for (; at < objects.size() && misses < affordable; ++at) {
        if (at + lookahead < objects.size()) prefetch_line(states + objects[at + lookahead]);
        const ObjectId object = objects[at];
        const unsigned state = states[object];
        if (state >= watched) [[unlikely]] {
          if (misses == 0) {
            hit_watched(object);
            hits[at++] = 1;
          }
          break;
        }
        states[object] = requested_[state];
        // Arithmetic, as the compiler makes a branch of a comparison.
        const unsigned is_hit = (state + watched - 1) / watched;
        hits[at] = is_hit;
        newcomers[misses] = object;
        misses += 1 - is_hit;
      }
      if (misses > 0) store({newcomers.data(), misses});
    }
  }
  std::uint64_t occupancy(std::size_t /*member*/) const override { return used_; }

  static constexpr unsigned most_hits_allowed = 126;

 private:
  /// An object's state is `absent`, or else 1 + its hits, and `watched` more.
  static constexpr unsigned absent = 0;
  static constexpr unsigned unhit = 1;
  static constexpr unsigned watched = 128;
  static constexpr std::size_t longest_batch = 512;
  static constexpr std::size_t lookahead = 64;

  struct Queue {
    ObjectId* ring;
    std::size_t head = 0;
    std::size_t tail = 0;
  };

  /// How many misses may be put off. One always may, as its batch ends with it.
  std::size_t affordable_misses() {
    if (used_ < capacity_) return std::min(longest_batch, capacity_ - used_);
    std::uint8_t* const states = states_.data();
    const Queue ahead = ahead_;
    const std::size_t mask = mask_;
    const std::size_t wanted = std::min(most_watched_, ahead.tail - ahead.head);
    std::size_t victims = victims_;
    for (std::size_t at = watched_; at < wanted; ++at) {
      prefetch_line(states + ahead.ring[(ahead.head + at + lookahead) & mask]);
      std::uint8_t& state = states[ahead.ring[(ahead.head + at) & mask]];
      victims += state == unhit ? 1 : 0;
      state += watched;
    }
    watched_ = wanted;
    victims_ = victims;
    return std::max<std::size_t>(1, victims);
  }

  void hit_watched(ObjectId object) {
    const unsigned state = states_[object] - watched;
    states_[object] = requested_[state] + watched;
    victims_ -= state == unhit && requested_[state] != unhit ? 1 : 0;
  }

  void store(std::span<const ObjectId> newcomers) {
    if (used_ == capacity_) {
      sweep(newcomers);
      return;
    }
    for (const ObjectId object : newcomers) ahead_.ring[ahead_.tail++] = object;
    used_ += newcomers.size();
  }

  void sweep(std::span<const ObjectId> newcomers) {
    // In locals, which the stores of bytes cannot alias.
    std::uint8_t* const states = states_.data();
    const std::size_t mask = mask_;
    Queue ahead = ahead_;
    Queue passed = passed_;
    std::size_t steps = 0;
    for (std::size_t stored = 0; stored < newcomers.size(); ++steps) {
      const ObjectId object = ahead.ring[ahead.head++ & mask];
      const unsigned left = (states[object] % watched) - 1;
      states[object] = left;
      const std::size_t leaves = left == absent ? 1 : 0;
      if constexpr (Rule == Spared::stays) {
        passed.ring[passed.tail & mask] = object;
        passed.tail += 1 - leaves;
        if (ahead.head == ahead.tail) [[unlikely]]
          std::swap(ahead, passed);
        ahead.ring[ahead.tail & mask] = newcomers[stored];
        ahead.tail += leaves;
      } else {
        ahead.ring[ahead.tail++ & mask] = object ^ ((object ^ newcomers[stored]) & (0 - leaves));
      }
      stored += leaves;
    }
    ahead_ = ahead;
    passed_ = passed;
    watched_ -= std::min(watched_, steps);
    victims_ -= std::min(victims_, newcomers.size());
  }

  std::size_t capacity_;
  std::size_t most_watched_;
  std::size_t mask_;
  std::size_t used_ = 0;
  /// The oldest so many of `ahead_` are watched, and `victims_` of them have no hits.
  std::size_t watched_ = 0;
  std::size_t victims_ = 0;
  /// What a request makes of each state.
  std::array<std::uint8_t, watched> requested_{};
  Buffer<std::uint8_t> states_;
  Buffer<ObjectId> rings_;
  /// The hand is at the oldest of `ahead_`. Only where spared objects stay has it `passed_` any.
  Queue ahead_;
  Queue passed_;
};

using RoundHand = BatchedHand<Spared::goes_round>;

}  // namespace

std::unique_ptr<Simulation> counted_fifo(const CacheSetup& setup,
                                         const Configuration& /*configuration*/) {
  return std::make_unique<RoundHand>(setup, 0);
}

std::unique_ptr<Simulation> counted_clock(const CacheSetup& setup,
                                          const Configuration& configuration) {
  const unsigned most_hits = (1U << configuration.count("bits")) - 1;
  if (most_hits > RoundHand::most_hits_allowed) return nullptr;
  return std::make_unique<RoundHand>(setup, most_hits);
}

std::unique_ptr<Simulation> counted_sieve(const CacheSetup& setup,
                                          const Configuration& /*configuration*/) {
  return std::make_unique<BatchedHand<Spared::stays>>(setup, 1);
}

}  // namespace cachescope
