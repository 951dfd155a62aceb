#pragma once

#include <cstdint>

#include <utility>
#include "simd/count_min_sketch.hpp"
#include "support/quantity.hpp"
#include "support/random.hpp"

namespace cachescope {

/// An object with its key in the sketch, which spares a duel two look-ups.
template <class Item>
struct Fingerprinted : Item {
  std::uint32_t fingerprint;
};

/// What follows when a candidate is no more frequent than its victim.
struct Duel {
  enum class Rule {
    /// The candidate leaves, and the victim stays where it is. One that was hot and has gone cold
    /// then stops all admission until the sketch ages.
    strict,
    /// The same, but a candidate with an estimate of 6 or more enters one time in 128.
    caffeine,
    /// The candidate leaves, and the victim goes to probation's new end.
    rotate
  };
  static constexpr unsigned least_for_luck = 6;

  Rule rule = Rule::strict;
  std::uint64_t seed = 0;
  /// A candidate must lead by more than this. Its estimate includes the request that has just
  /// brought it in, so without a margin any newcomer beats a victim that the sketch has forgotten.
  unsigned margin = 0;

  /// The draw depends on the request's number alone, so a cache has the same luck in any group.
  bool is_lucky_request(std::uint64_t request) const { return mix(mix(seed) + request) % 128 == 0; }
  bool is_lucky(unsigned estimate, std::uint64_t request) const {
    return rule == Rule::caffeine && estimate >= least_for_luck && is_lucky_request(request);
  }
};

/// How much each part of the cache may hold. The protected segment lies within the main part.
struct WindowLimits {
  WindowLimits(std::uint64_t capacity, double window_share, double protected_share)
      : main(share_of(capacity, 1 - window_share)),
        window(capacity - main),
        protect(share_of(main, protected_share)) {}

  std::uint64_t main;
  std::uint64_t window;
  std::uint64_t protect;
  Duel duel;
};

/// W-TinyLFU, as in Caffeine's simulator: an LRU window ahead of a segmented LRU. An object that
/// leaves the window is a *candidate*, and enters a full main part only by winning a duel with its
/// victim. In bytes, it must beat each victim that it displaces, in turn, and an object larger than
/// the window is a candidate at once.
///
/// `Lists` keeps the three lists in its own way, and moves the object that was requested. These
/// rules decide what follows from that.
template <class Lists>
struct WindowRules {
  using Candidate = typename Lists::Candidate;

  Lists lists;
  const WindowLimits& limits;
  const simd::CountMinSketch::View& sketch;

  bool skips_window(std::uint64_t size) const { return size > limits.window; }
  bool is_window_over() const { return lists.window_weight() > limits.window; }

  void demote_excess() {
    while (lists.protected_weight() > limits.protect) lists.demote_oldest();
  }

  bool has_room(const Candidate& candidate) const {
    return lists.main_weight() + candidate.size() <= limits.main;
  }
  /// Says whether the candidate entered.
  bool offer(const Candidate& candidate) {
    if (candidate.size() > limits.main) return false;
    for (bool may_be_lucky = true; !has_room(candidate); lists.evict_victim()) {
      if (!wins(candidate, may_be_lucky)) return false;
    }
    lists.enter_probation(candidate);
    return true;
  }

 private:
  unsigned estimate_of(const Candidate& candidate) const {
    if constexpr (requires { lists.candidate_estimate(); }) return lists.candidate_estimate();
    return sketch.estimate(candidate.fingerprint);
  }
  /// The more frequent object stays, and on a tie the one already there. Luck wins one duel at
  /// most.
  bool wins(const Candidate& candidate, bool& may_be_lucky) {
    const unsigned estimate = estimate_of(candidate);
    const unsigned to_beat = sketch.estimate(lists.victim_fingerprint()) + limits.duel.margin;
    if (estimate > to_beat) return true;
    if constexpr (requires { lists.raise_bar(to_beat); }) lists.raise_bar(to_beat);
    if constexpr (requires { lists.rotate_victim(); }) {
      if (limits.duel.rule == Duel::Rule::strict) return false;
      if (limits.duel.rule == Duel::Rule::rotate) lists.rotate_victim();
      return std::exchange(may_be_lucky, false) && limits.duel.is_lucky(estimate, lists.requests());
    }
    return false;
  }
};

}  // namespace cachescope
