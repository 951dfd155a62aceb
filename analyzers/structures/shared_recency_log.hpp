#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <utility>

#include "support/buffer.hpp"
#include "support/error.hpp"
#include "support/prefetch.hpp"
#include "traces/objects.hpp"

namespace cachescope {

/// The objects in order of their last request, shared by caches that see the same requests,
/// eight to a bank. Each entry has a bit per cache for each of three lists that may hold it.
///
/// Every LRU list is a subsequence of this one order. So a hit moves one entry for all the caches
/// at once, and a list is only a cursor that skips to the next entry with its bit.
template <class Entry, unsigned Banks = 1>
class SharedRecencyLog {
 public:
  static constexpr unsigned most_caches = 8 * Banks;
  static constexpr unsigned lists = 3;
  /// An entry's place until the next `compact`. Index 0 is in no list.
  using Index = std::uint32_t;
  /// For each list, a bit per cache.
  using Membership = std::array<unsigned, lists>;

  /// One cache's bit in one list, and a point at or before that list's oldest entry.
  struct Cursor {
    explicit Cursor(unsigned cache) : lane(0x0101010101010101U << cache % 8), bank(cache / 8) {}

    std::uint64_t lane;
    std::size_t word = 0;
    std::size_t bank;
  };

  /// Places are numbered on from `first_place`; tests start near the wrap.
  explicit SharedRecencyLog(std::size_t objects, std::uint32_t first_place = 0)
      : places_(objects), base_(first_place) {
    reserve(1024);
  }

  void prefetch_place(ObjectId object) const { prefetch_line(&places_[object]); }
  /// Once the place has arrived.
  void prefetch_bits(ObjectId object) const { prefetch_bits_at(index_of(object)); }
  void prefetch_bits_at(Index index) const { prefetch_line(&words_[index / 8]); }
  /// What a cursor that stands at this index will soon come to.
  void prefetch_beyond(Index index) const {
    prefetch_bits_at(index + lookahead);
    prefetch_line(&entries_[index + lookahead / 2]);
  }

  const Entry& operator[](Index index) const { return entries_[index]; }
  bool is_full() const { return tail_ == capacity_; }

  /// Takes the object out of every list, and returns those that held it.
  Membership take(ObjectId object) {
    const Index index = index_of(object);
    Membership held{};
    for (unsigned bank = 0; bank < Banks; ++bank) {
      for (unsigned list = 0; list < lists; ++list) {
        std::uint64_t& bits = words_[index / 8].bits[row_of(list, bank)];
        held[list] |= (bits >> shift_of(index) & 0xff) << 8 * bank;
        bits &= ~(std::uint64_t{0xff} << shift_of(index));
      }
    }
    return held;
  }
  /// The log must not be full.
  Index append(const Entry& entry, const Membership& membership) {
    const Index index = tail_++;
    entries_[index] = entry;
    places_[entry.id] = base_ + index;
    for (unsigned bank = 0; bank < Banks; ++bank) {
      for (unsigned list = 0; list < lists; ++list) {
        words_[index / 8].bits[row_of(list, bank)] |=
            std::uint64_t{membership[list] >> 8 * bank & 0xff} << shift_of(index);
      }
    }
    return index;
  }

  bool holds(unsigned list, unsigned cache, Index index) const {
    return (words_[index / 8].bits[row_of(list, cache / 8)] >> bit_of(cache, index) & 1) != 0;
  }
  /// Whether any list of any cache holds the object.
  bool is_listed(ObjectId object) const {
    const Index index = index_of(object);
    std::uint64_t any = 0;
    for (const std::uint64_t bits : words_[index / 8].bits) any |= bits;
    return (any >> shift_of(index) & 0xff) != 0;
  }
  void toggle(unsigned list, unsigned cache, Index index) {
    words_[index / 8].bits[row_of(list, cache / 8)] ^= std::uint64_t{1} << bit_of(cache, index);
  }

  /// The list must not be empty.
  Index oldest(unsigned list, Cursor& cursor) const {
    std::size_t word = cursor.word;
    word += bits_at(list, cursor, word) == 0 ? 1 : 0;  // the usual step, without a branch
    while (bits_at(list, cursor, word) == 0) ++word;
    cursor.word = word;
    return index_in(word, bits_at(list, cursor, word));
  }
  Index pop(unsigned list, Cursor& cursor) {
    const Index index = oldest(list, cursor);
    const std::uint64_t bits = bits_at(list, cursor, cursor.word);
    words_[cursor.word].bits[row_of(list, cursor.bank)] ^= bits & -bits;
    return index;
  }

  /// Drops the entries that no list holds, and makes room. Returns each old index's new one, 0 if
  /// dropped, until the next call. Cursors must start again.
  const Buffer<Index>& compact() {
    // Old places stay below the new base, which makes them void without a write to each.
    if (std::uint64_t{base_} + tail_ + 3 * std::uint64_t{capacity_} <= UINT32_MAX) {
      base_ += tail_;
    } else {
      places_ = Buffer<std::uint32_t>(places_.size());
      base_ = 0;
    }
    renumbered_.resize(capacity_);
    close_holes();
    for (Index index = 1; index < tail_; ++index) {
      prefetch_place(entries_[index + 16].id);
      places_[entries_[index].id] = base_ + index;
    }
    if (3 * std::uint64_t{tail_} > capacity_) reserve(3 * std::uint64_t{tail_});
    return renumbered_;
  }

 private:
  /// Entries between a cursor and what it prefetches.
  static constexpr Index lookahead = 64;

  static constexpr unsigned rows = lists * Banks;

  /// Eight entries, a byte each per list and bank.
  struct alignas(std::bit_ceil(8 * rows)) Word {
    std::array<std::uint64_t, rows> bits;
  };

  static std::size_t row_of(unsigned list, std::size_t bank) {
    return Banks == 1 ? list : std::size_t{list} * Banks + bank;
  }
  static unsigned bit_of(unsigned cache, Index index) {
    return shift_of(index) + (Banks == 1 ? cache : cache % 8);
  }
  static unsigned shift_of(Index index) { return index % 8 * 8; }
  static Index index_in(std::size_t word, std::uint64_t bits) {
    return static_cast<Index>(word * 8 + static_cast<unsigned>(__builtin_ctzll(bits)) / 8);
  }
  Index index_of(ObjectId object) const { return std::max(places_[object], base_) - base_; }
  std::uint64_t bits_at(unsigned list, const Cursor& cursor, std::size_t word) const {
    return words_[word].bits[row_of(list, cursor.bank)] & cursor.lane;
  }

  /// Without a branch: every entry is copied, and the next one overwrites a hole.
  void close_holes() {
    static_assert(std::endian::native == std::endian::little);
    Entry* const entries = entries_.data();
    Word* const words = words_.data();
    Index* const renumbered = renumbered_.data();
    const Index end = tail_;
    Index tail = 1;
    for (Index first = 0; first < end; first += 8) {
      const auto bytes = std::bit_cast<std::array<std::uint8_t, sizeof(Word)>>(words[first / 8]);
      words[first / 8] = {};
      for (Index within = first == 0 ? 1 : 0; within < 8; ++within) {
        auto* target = reinterpret_cast<std::uint8_t*>(&words[tail / 8]) + tail % 8;
        unsigned any = 0;
        for (std::size_t row = 0; row < rows; ++row)
          any |= target[8 * row] = bytes[8 * row + within];
        const Index is_held = any != 0 ? 1 : 0;
        entries[tail] = entries[first + within];
        renumbered[first + within] = tail & -is_held;
        tail += is_held;
      }
    }
    tail_ = tail;
  }

  void reserve(std::uint64_t entries) {
    if (entries > UINT32_MAX / 2)
      throw Error("a cache of this many objects must be run with --sample");
    capacity_ = static_cast<Index>(entries / 8 * 8);
    entries_.resize(capacity_ + lookahead);
    words_.resize((capacity_ + 2 * lookahead) / 8);
  }

  Buffer<std::uint32_t> places_;
  std::uint32_t base_;
  Index tail_ = 1;
  Index capacity_ = 0;
  Buffer<Entry> entries_;
  Buffer<Word> words_;
  Buffer<Index> renumbered_;
};

}  // namespace cachescope
