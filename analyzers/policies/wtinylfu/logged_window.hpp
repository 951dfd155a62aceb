#pragma once

#include <cstdint>

#include <algorithm>
#include "analyzers/policies/wtinylfu/rules.hpp"
#include "analyzers/structures/fifo_queue.hpp"
#include "analyzers/structures/shared_recency_log.hpp"

namespace cachescope {

/// What a W-TinyLFU cache keeps beside a recency log that it shares with others. Its size is a
/// power of two, so that finding one by its number is a shift.
template <class Item, unsigned Banks = 1>
struct alignas(256) LoggedWindowState {
  using Log = SharedRecencyLog<Fingerprinted<Item>, Banks>;
  using Index = typename Log::Index;
  /// The log's lists.
  enum : unsigned { window, protect, probation };

  struct Logged : Fingerprinted<Item> {
    Index index;
  };
  struct Arrival {
    Index index;
    std::uint32_t fingerprint;
  };

  /// After `Log::compact`.
  void renumber(const Buffer<Index>& renumbered) {
    window_cursor.word = protected_cursor.word = 0;
    next_candidate.index = 0;
    arrivals.retain([&](Arrival& arrival) {
      arrival.index = renumbered[arrival.index];
      return arrival.index != 0;
    });
  }

  /// Under `rotate` even a lost duel moves something, so no bar spares any.
  bool has_bar() const { return limits.duel.rule != Duel::Rule::rotate; }
  void lower_bar() { bar = has_bar() ? 0 : -1; }

  unsigned number;
  WindowLimits limits;
  simd::CountMinSketch::View sketch;
  typename Log::Cursor window_cursor{number};
  typename Log::Cursor protected_cursor{number};
  std::uint64_t window_weight = 0;
  std::uint64_t main_weight = 0;
  std::uint64_t protected_weight = 0;
  /// Probation is ordered by arrival, not by recency. An arrival is void once the log has lost its
  /// bit. Invariant: the oldest is not void.
  FifoQueue<Arrival> arrivals;
  /// The window's oldest when it was last looked for. A hit may have moved it since.
  Logged next_candidate{};
  Logged candidate{};
  /// At most what a candidate must beat. Most candidates do not pass it, and need no duel. It must
  /// be lowered when the sketch ages, and before a lucky request.
  int bar = has_bar() ? 0 : -1;
  unsigned candidate_estimate = 0;
  /// The group's count, for the draws of a duel.
  const std::uint64_t* requests = nullptr;
};

/// One cache at work on a shared log, which has just appended the requested object.
template <class Item, bool Prefetches, unsigned Banks = 1>
class LoggedWindow {
  using State = LoggedWindowState<Item, Banks>;
  using Log = typename State::Log;
  using Index = typename State::Index;

 public:
  using Candidate = typename State::Logged;

  LoggedWindow(Log& log, State& state) : log_(log), state_(state) {}

  /// Says whether it has left a candidate for `offer_candidate`.
  bool miss(const Candidate& newcomer) {
    if (rules().skips_window(newcomer.size())) [[unlikely]] {
      log_.toggle(State::window, state_.number, newcomer.index);
      state_.candidate = newcomer;
      return may_enter();
    }
    if constexpr (has_unit_size) {
      if (state_.window_weight < state_.limits.window) [[unlikely]] {
        ++state_.window_weight;
        return false;
      }
      take_candidate();
    } else {
      state_.window_weight += newcomer.size();
      if (!rules().is_window_over()) return false;
      for (take_candidate(); rules().is_window_over(); take_candidate()) {
        if (may_enter()) offer_candidate();
        if (state_.limits.duel.is_lucky_request(requests())) state_.lower_bar();
      }
    }
    return may_enter();
  }
  void offer_candidate() { rules().offer(state_.candidate); }
  /// After a hit in probation.
  void promote(Item item) {
    if (has_void_victim()) [[unlikely]] {
      drop_void_arrivals();
      state_.lower_bar();
    }
    state_.protected_weight += item.size();
    rules().demote_excess();
  }

 private:
  friend struct WindowRules<LoggedWindow>;
  static constexpr bool has_unit_size = requires { Item::has_unit_size; };

  WindowRules<LoggedWindow> rules() const { return {*this, state_.limits, state_.sketch}; }
  std::uint64_t window_weight() const { return state_.window_weight; }
  std::uint64_t protected_weight() const { return state_.protected_weight; }
  std::uint64_t main_weight() const { return state_.main_weight; }

  std::uint32_t victim_fingerprint() {
    if (state_.arrivals.empty()) [[unlikely]]
      return log_[log_.oldest(State::protect, state_.protected_cursor)].fingerprint;
    return state_.arrivals.oldest().fingerprint;
  }
  void evict_victim() {
    state_.lower_bar();
    if (state_.arrivals.empty()) [[unlikely]] {
      state_.main_weight -= log_[pop_protected()].size();
      return;
    }
    const Index victim = pop_arrival();
    log_.toggle(State::probation, state_.number, victim);
    state_.main_weight -= log_[victim].size();
    drop_void_arrivals();
  }
  std::uint64_t requests() const { return *state_.requests; }
  void rotate_victim() {
    if (state_.arrivals.empty()) [[unlikely]] {
      demote_oldest();
      return;
    }
    const auto victim = state_.arrivals.oldest();
    pop_arrival();
    state_.arrivals.push(victim);
    drop_void_arrivals();
  }
  void enter_probation(const Candidate& candidate) {
    state_.main_weight += candidate.size();
    arrive(candidate.index, candidate.fingerprint);
  }
  void demote_oldest() {
    const Index index = pop_protected();
    arrive(index, log_[index].fingerprint);
  }

  bool may_enter() {
    state_.candidate_estimate = state_.sketch.estimate(state_.candidate.fingerprint);
    const bool passes_bar = static_cast<int>(state_.candidate_estimate) > state_.bar;
    return rules().has_room(state_.candidate) | passes_bar;
  }
  unsigned candidate_estimate() const { return state_.candidate_estimate; }
  /// A victim in the protected segment can change without notice.
  void raise_bar(unsigned to_beat) {
    if (state_.has_bar() && !state_.arrivals.empty()) state_.bar = static_cast<int>(to_beat);
  }

  /// In a large cache it also finds the next one, so that no duel waits for memory. The newcomer
  /// stays in the window, so there is one.
  void take_candidate() {
    if constexpr (Prefetches) {
      if (!log_.holds(State::window, state_.number, state_.next_candidate.index)) [[unlikely]]
        find_next_candidate();
      state_.candidate = state_.next_candidate;
      log_.toggle(State::window, state_.number, state_.candidate.index);
      find_next_candidate();
    } else {
      const Index index = log_.pop(State::window, state_.window_cursor);
      state_.candidate = {log_[index], index};
    }
    if constexpr (!has_unit_size) state_.window_weight -= state_.candidate.size();
  }
  void find_next_candidate() {
    const Index index = log_.oldest(State::window, state_.window_cursor);
    state_.next_candidate = {log_[index], index};
    log_.prefetch_beyond(index);
    state_.sketch.prefetch(log_[index].fingerprint);
  }
  Index pop_protected() {
    const Index index = log_.pop(State::protect, state_.protected_cursor);
    state_.protected_weight -= log_[index].size();
    if constexpr (Prefetches) log_.prefetch_beyond(index);
    return index;
  }

  void arrive(Index index, std::uint32_t fingerprint) {
    log_.toggle(State::probation, state_.number, index);
    state_.arrivals.push({index, fingerprint});
  }
  Index pop_arrival() {
    if constexpr (Prefetches) {
      const auto upcoming = state_.arrivals.upcoming();
      state_.sketch.prefetch(upcoming.fingerprint);
      log_.prefetch_bits_at(upcoming.index);
      if constexpr (!has_unit_size) prefetch_line(&log_[upcoming.index]);
    }
    return state_.arrivals.pop().index;
  }
  bool has_void_victim() const {
    return !state_.arrivals.empty() &&
           !log_.holds(State::probation, state_.number, state_.arrivals.oldest().index);
  }
  void drop_void_arrivals() {
    while (has_void_victim()) pop_arrival();
  }

  Log& log_;
  State& state_;
};

}  // namespace cachescope
