#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <queue>
#include <utility>
#include <vector>

#include "support/buffer.hpp"
#include "support/prefetch.hpp"
#include "support/random.hpp"

namespace cachescope {

/// A priority queue for keys that mostly lie above those taken out so far. `Entry::key()` gives a
/// `Uint128`, and no two may be equal.
///
/// A binary heap pays a cache miss and a mispredicted branch for each of its levels. Here an entry
/// is appended to the bucket of the highest digit in which it differs from the *origin*, a key at
/// or below all that are in buckets (Ahuja, Mehlhorn, Orlin and Tarjan, JACM 1990). The lowest
/// bucket is split until it is short, and then sorted into the *run*. Only entries that arrive
/// below the run's end go to a heap.
template <class Entry>
class RadixQueue {
 public:
  void push(const Entry& entry) {
    if (entry.key() < run_end_) {
      stragglers_.push(entry);
    } else {
      file(entry);
    }
  }

  /// Null if there is none. `foresee` is shown most entries shortly before they are the lowest.
  template <class Foresee>
  const Entry* lowest(Foresee foresee) {
    if (taken_ == run_length_ && stragglers_.empty()) [[unlikely]] {
      if (used_levels_ == 0) return nullptr;
      refill(foresee);
    }
    return is_straggler_lowest() ? &stragglers_.top() : &run_[taken_];
  }
  /// Takes out what `lowest` has just returned.
  void pop() {
    if (is_straggler_lowest()) {
      stragglers_.pop();
    } else {
      ++taken_;
    }
  }
  /// One that `foresee` was shown and that will soon be the lowest; any value if there are few.
  const Entry& upcoming() const { return run_[std::min(taken_ + 3, run_.size() - 1)]; }

 private:
  static constexpr unsigned digit_bits = 6;
  static constexpr unsigned digits = 1U << digit_bits;
  static constexpr unsigned levels_per_word = (64 + digit_bits - 1) / digit_bits;
  static constexpr unsigned levels = 2 * levels_per_word;
  static constexpr std::uint32_t chunk_length = 16;
  /// Enough for the cache misses that `foresee` starts to overlap.
  static constexpr std::size_t least_run = 24;

  struct Chunk {
    std::array<Entry, chunk_length> entries;
  };
  /// A chain of chunks, of which only the first may have room.
  struct Bucket {
    std::uint32_t chunk = 0;
    std::uint32_t count = 0;
  };
  struct IsHigher {
    bool operator()(const Entry& left, const Entry& right) const {
      return left.key() > right.key();
    }
  };

  bool is_straggler_lowest() const {
    return !stragglers_.empty() &&
           (taken_ == run_length_ || IsHigher{}(run_[taken_], stragglers_.top()));
  }

  void file(const Entry& entry) {
    const Uint128 key = entry.key();
    const unsigned word = key >> 64 != origin_ >> 64 ? 1 : 0;
    const auto half = [&](Uint128 value) {
      return static_cast<std::uint64_t>(word == 1 ? value >> 64 : value);
    };
    const auto place =
        static_cast<unsigned>(std::bit_width((half(key) ^ half(origin_)) | 1) - 1) / digit_bits;
    const unsigned level = word * levels_per_word + place;
    const auto digit = static_cast<unsigned>(half(key) >> place * digit_bits) % digits;
    used_levels_ |= 1U << level;
    used_digits_[level] |= std::uint64_t{1} << digit;

    Bucket& bucket = buckets_[level][digit];
    if (bucket.count % chunk_length == 0) {
      if (free_chunk_ == 0) [[unlikely]]
        add_chunks();
      const std::uint32_t chunk = free_chunk_;
      free_chunk_ = std::exchange(next_chunk_[chunk], bucket.chunk);
      bucket.chunk = chunk;
    }
    chunks_[bucket.chunk].entries[bucket.count++ % chunk_length] = entry;
  }

  template <class Foresee>
  [[gnu::noinline]] void refill(Foresee foresee) {
    taken_ = run_length_ = 0;
    while (run_length_ < least_run && used_levels_ != 0) {
      const auto level = static_cast<unsigned>(std::countr_zero(used_levels_));
      std::uint64_t& used = used_digits_[level];
      const Bucket bucket = std::exchange(buckets_[level][std::countr_zero(used)], {});
      used &= used - 1;
      used_levels_ ^= (used == 0 ? 1U : 0U) << level;
      if (bucket.count > chunk_length) {
        split(bucket);
        continue;
      }
      for (std::uint32_t index = 0; index < bucket.count; ++index) {
        const Entry& entry = chunks_[bucket.chunk].entries[index];
        foresee(entry);
        std::size_t at = run_length_++;
        for (; at > 0 && IsHigher{}(run_[at - 1], entry); --at) run_[at] = run_[at - 1];
        run_[at] = entry;
      }
      release(bucket.chunk);
    }
    run_end_ = run_[run_length_ - 1].key();
  }

  /// Its least key is the next origin, so that digits which all its keys share cost no pass.
  void split(Bucket bucket) {
    Uint128 least = ~Uint128{0};
    walk(bucket, [&](const Entry& entry) { least = std::min(least, entry.key()); }, false);
    origin_ = least;
    walk(bucket, [&](Entry entry) { file(entry); }, true);
  }

  template <class Visit>
  void walk(Bucket bucket, Visit visit, bool releases) {
    for (std::uint32_t length = (bucket.count - 1) % chunk_length + 1; bucket.chunk != 0;
         length = chunk_length) {
      const std::uint32_t chunk = std::exchange(bucket.chunk, next_chunk_[bucket.chunk]);
      for (std::uint32_t index = 0; index < length; ++index) {
        prefetch_line(&chunks_[bucket.chunk].entries[index]);
        visit(chunks_[chunk].entries[index]);
      }
      if (releases) release(chunk);
    }
  }

  void release(std::uint32_t chunk) { next_chunk_[chunk] = std::exchange(free_chunk_, chunk); }

  [[gnu::noinline]] void add_chunks() {
    const std::size_t known = std::max<std::size_t>(1, chunks_.size());
    chunks_.resize(std::max<std::size_t>(64, 2 * known));
    next_chunk_.resize(chunks_.size());
    for (std::size_t chunk = chunks_.size(); chunk-- > known;) {
      release(static_cast<std::uint32_t>(chunk));
    }
  }

  Uint128 origin_ = 0;
  Uint128 run_end_ = 0;
  std::size_t taken_ = 0;
  std::size_t run_length_ = 0;
  std::uint32_t used_levels_ = 0;
  /// Chunk 0 stands for none.
  std::uint32_t free_chunk_ = 0;
  Buffer<Chunk> chunks_;
  Buffer<std::uint32_t> next_chunk_;
  std::priority_queue<Entry, std::vector<Entry>, IsHigher> stragglers_;
  std::array<Entry, least_run + chunk_length> run_{};
  std::array<std::uint64_t, levels> used_digits_{};
  std::array<std::array<Bucket, digits>, levels> buckets_{};
};

}  // namespace cachescope
