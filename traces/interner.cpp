#include "traces/interner.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <mutex>

#include "support/error.hpp"
#include "support/prefetch.hpp"
#include "support/quantity.hpp"
#include "support/random.hpp"

namespace cachescope {
namespace {

constexpr std::uint32_t no_id = ~std::uint32_t{0};
/// The lines of one round are still in the CPU's cache for its second pass.
constexpr std::size_t round_pairs = 2048;

/// A key itself if it is a number below `numbers`, and else `numbers`.
std::uint32_t number_place(std::uint64_t key, std::uint32_t check, std::size_t numbers) {
  return static_cast<std::uint32_t>(
      std::min<std::uint64_t>(key | (std::uint64_t{check} << 32), numbers));
}

std::size_t capacity_for(std::size_t count) { return std::bit_ceil(count + count / 3 + 8); }

template <class T>
T load(T& field, std::memory_order order = std::memory_order_relaxed) {
  return std::atomic_ref(field).load(order);
}

}  // namespace

void Interner::intern(std::span<const std::uint64_t> hashes, std::span<const std::uint32_t> checks,
                      std::span<std::uint32_t> ids, std::vector<std::uint32_t>& fresh) {
  find({hashes, checks, ids}, unknown_);
  insert({hashes, checks, ids}, unknown_, fresh);
}

void Interner::find(Pairs pairs, std::vector<std::uint32_t>& unknown) const {
  find_in_rounds(
      pairs, unknown,
      [pairs](std::size_t at, std::size_t numbers) {
        return number_place(unmix(pairs.hashes[at]), pairs.checks[at], numbers);
      },
      [](std::size_t) {});
}

void Interner::find(std::span<const Label> keys, std::span<std::uint64_t> hashes,
                    std::span<std::uint32_t> checks, std::span<std::uint32_t> ids,
                    std::vector<std::uint32_t>& unknown) const {
  find_in_rounds(
      {hashes, checks, ids}, unknown,
      [keys](std::size_t at, std::size_t numbers) {
        return number_place(keys[at].value, keys[at].check, numbers);
      },
      [keys, hashes, checks](std::size_t at) {
        hashes[at] = mix(keys[at].value);
        checks[at] = keys[at].check;
      });
}

template <class NumberAt, class Complete>
void Interner::find_in_rounds(Pairs pairs, std::vector<std::uint32_t>& unknown, NumberAt number_at,
                              Complete complete) const {
  constexpr std::size_t lookahead = 96;
  const std::shared_lock lock(*growth_);
  std::uint32_t* const by_number = by_number_.data();
  const std::size_t numbers = numbers_;
  const auto [hashes, checks, ids] = pairs;
  unknown.clear();
  std::array<std::uint32_t, round_pairs> open;
  std::array<std::uint32_t, round_pairs> unnumbered;
  for (std::size_t first = 0; first < ids.size(); first += round_pairs) {
    const std::size_t size = std::min(round_pairs, ids.size() - first);
    const std::size_t last = first + size;
    if (numbers == 0) {
      for (std::size_t at = first; at < last; ++at) complete(at);
      find_hashed(
          {hashes.subspan(first, size), checks.subspan(first, size), ids.subspan(first, size)});
    } else {
      // An id first holds its place, which is fetched meanwhile.
      for (std::size_t at = first; at < last + lookahead; ++at) {
        if (at < last) prefetch_line(by_number + (ids[at] = number_at(at, numbers)));
        if (at >= first + lookahead) ids[at - lookahead] = load(by_number[ids[at - lookahead]]) - 1;
      }
    }
    std::size_t count = 0;
    for (std::size_t at = first; at < last; ++at) {
      open[count] = static_cast<std::uint32_t>(at);
      count += ids[at] == no_id ? 1 : 0;
    }
    std::size_t others = 0;
    for (const std::uint32_t at : std::span(open).first(numbers > 0 ? count : 0)) {
      complete(at);
      unnumbered[others] = at;
      others += number_at(at, numbers) == numbers ? 1 : 0;
    }
    auto* end = open.data() + count;
    if (others > 0) {
      find_hashed_among(pairs, {unnumbered.data(), others});
      end = std::remove_if(open.data(), end, [&](auto at) { return pairs.ids[at] != no_id; });
    }
    unknown.insert(unknown.end(), open.data(), end);
  }
}

void Interner::find_hashed_among(Pairs pairs, std::span<const std::uint32_t> indices) const {
  std::array<std::uint64_t, round_pairs> hashes;
  std::array<std::uint32_t, round_pairs> checks;
  std::array<std::uint32_t, round_pairs> ids;
  const std::size_t count = indices.size();
  for (std::size_t at = 0; at < count; ++at) {
    hashes[at] = pairs.hashes[indices[at]];
    checks[at] = pairs.checks[indices[at]];
  }
  find_hashed({{hashes.data(), count}, {checks.data(), count}, {ids.data(), count}});
  for (std::size_t at = 0; at < count; ++at) pairs.ids[indices[at]] = ids[at];
}

void Interner::find_hashed(Pairs pairs) const {
  if (slots_.empty()) {
    std::ranges::fill(pairs.ids, no_id);
    return;
  }
  std::array<std::uint32_t, round_pairs> overflowed;
  find_beyond_home(pairs, {overflowed.data(), find_at_home(pairs, overflowed.data())});
}

std::size_t Interner::find_at_home(Pairs pairs, std::uint32_t* overflowed) const {
  constexpr std::size_t lookahead = 32;
  // Locals, which an acquiring load does not make stale.
  const auto home = [slots = slots_.data(), shift = shift_](std::uint64_t hash) {
    return slots + home_of(hash, shift);
  };
  const auto [hashes, checks, ids] = pairs;
  std::size_t count = 0;
  for (const std::uint64_t hash : hashes.first(std::min(lookahead, hashes.size())))
    prefetch_line(home(hash));
  for (std::size_t index = 0; index < hashes.size(); ++index) {
    prefetch_line(home(hashes[std::min(index + lookahead, hashes.size() - 1)]));
    const std::uint64_t hash = hashes[index];
    Slot* const line = home(hash);
    std::size_t place = 0;
    for (std::size_t at = 1; at < line_slots; ++at)
      place |= at * static_cast<std::size_t>(load(line[at].hash) == hash);
    Slot& slot = line[place];
    const std::uint32_t id = load(slot.id_plus_one, std::memory_order_acquire) - 1;
    const auto differs = static_cast<std::uint32_t>(
        ((load(slot.hash) ^ hash) | (load(slot.check) ^ checks[index])) != 0);
    ids[index] = id | (0 - differs);
    overflowed[count] = static_cast<std::uint32_t>(index);
    count += differs & static_cast<std::uint32_t>(load(line[line_slots - 1].id_plus_one) != 0);
  }
  return count;
}

void Interner::find_beyond_home(Pairs pairs, std::span<const std::uint32_t> indices) const {
  constexpr std::size_t lookahead = 12;
  Slot* const slots = slots_.data();
  const std::size_t mask = slots_.size() - 1;
  const auto beyond_home = [&](std::size_t index) {
    return (home_of(pairs.hashes[index]) + line_slots) & mask;
  };
  for (std::size_t next = 0; next < indices.size(); ++next) {
    prefetch_line(slots + beyond_home(indices[std::min(next + lookahead, indices.size() - 1)]));
    const std::uint32_t index = indices[next];
    for (std::size_t at = beyond_home(index);; at = (at + 1) & mask) {
      const std::uint32_t id_plus_one = load(slots[at].id_plus_one, std::memory_order_acquire);
      if (id_plus_one == 0) break;
      if (slots[at].hash != pairs.hashes[index] || slots[at].check != pairs.checks[index]) continue;
      pairs.ids[index] = id_plus_one - 1;
      break;
    }
  }
}

void Interner::insert(Pairs pairs, std::span<const std::uint32_t> indices,
                      std::vector<std::uint32_t>& fresh) {
  constexpr std::size_t lookahead = 16;
  reserve(indices.size());
  fresh.clear();
  // A table that holds few of the pairs is in the CPU's cache, as is what `find` has just read.
  const bool prefetches = 8 * hashed_ >= count_;
  for (std::size_t next = 0; next < indices.size(); ++next) {
    if (prefetches) {
      const std::uint32_t ahead = indices[std::min(next + lookahead, indices.size() - 1)];
      prefetch_line(&slots_[home_of(pairs.hashes[ahead])]);
    }
    const std::uint32_t index = indices[next];
    const std::uint64_t hash = pairs.hashes[index];
    const std::uint32_t check = pairs.checks[index];
    const std::size_t before = count_;
    const std::uint32_t number = numbers_ == 0 ? 0 : number_place(unmix(hash), check, numbers_);
    if (number == numbers_) {
      pairs.ids[index] = insert_hashed(hash, check);
    } else {
      if (by_number_[number] == 0) {
        std::atomic_ref(by_number_[number])
            .store(static_cast<std::uint32_t>(++count_), std::memory_order_relaxed);
      }
      pairs.ids[index] = by_number_[number] - 1;
    }
    if (count_ > before) fresh.push_back(index);
  }
}

inline std::uint32_t Interner::insert_hashed(std::uint64_t hash, std::uint32_t check) {
  Slot* const slots = slots_.data();
  std::size_t at = home_of(hash);
  while (slots[at].id_plus_one != 0 && (slots[at].hash != hash || slots[at].check != check))
    at = (at + 1) & (slots_.size() - 1);
  Slot& slot = slots[at];
  if (slot.id_plus_one == 0) {
    ++hashed_;
    std::atomic_ref(slot.hash).store(hash, std::memory_order_relaxed);
    std::atomic_ref(slot.check).store(check, std::memory_order_relaxed);
    std::atomic_ref(slot.id_plus_one)
        .store(static_cast<std::uint32_t>(++count_), std::memory_order_release);
  }
  return slot.id_plus_one - 1;
}

void Interner::reserve(std::size_t more) {
  if (count_ + more > most_ids)
    throw Error("more than " + format_count(most_ids) + " distinct keys");
  const std::size_t capacity = capacity_for(hashed_ + more);
  if (capacity <= slots_.size()) return;
  const std::size_t numbers = dense_numbers();
  const std::unique_lock lock(*growth_);
  if (numbers > numbers_) {
    move_to_numbers(numbers, more);
  } else {
    grow(capacity);
  }
}

std::size_t Interner::dense_numbers() const {
  // At one number in eight, the array takes as much memory for a pair as the hash table does.
  constexpr std::size_t sparsest = 8;
  constexpr std::size_t most_bits = 31;
  // The first slots are a fair sample, since hashes choose them.
  const std::size_t sampled = std::min<std::size_t>(slots_.size(), 8192);
  std::array<std::size_t, 65> of_width{};
  for (const Slot& slot : std::span(slots_.data(), sampled)) {
    if (slot.id_plus_one != 0 && slot.check == 0)
      of_width[std::bit_width(unmix(slot.hash))] += slots_.size() / sampled;
  }
  std::size_t numbers = numbers_;
  std::size_t held = count_ - hashed_;
  for (std::size_t bits = 0; bits <= most_bits; ++bits) {
    held += of_width[bits];
    const std::size_t range = std::size_t{1} << bits;
    // Every other pair pays for a look at the array.
    if (of_width[bits] > 0 && sparsest * held >= range && 2 * held >= count_) numbers = range;
  }
  return numbers;
}

void Interner::move_to_numbers(std::size_t numbers, std::size_t more) {
  by_number_.resize(numbers + 1);
  numbers_ = numbers;
  Buffer<Slot> old = std::exchange(slots_, {});
  for (Slot& slot : old) {
    const std::uint32_t number = number_place(unmix(slot.hash), slot.check, numbers);
    if (slot.id_plus_one == 0 || number == numbers) continue;
    by_number_[number] = std::exchange(slot.id_plus_one, 0);
    --hashed_;
  }
  grow(capacity_for(hashed_ + more));
  for (const Slot& slot : old) {
    if (slot.id_plus_one != 0) place(slot);
  }
}

/// In place, since the first touch of memory is dear. Going down, each slot moves up to where all
/// have moved already; the few that would move down, or wrap around, wait until the end.
void Interner::grow(std::size_t capacity) {
  const std::size_t old_capacity = slots_.size();
  slots_.resize(capacity);
  shift_ = 64 - static_cast<std::size_t>(std::countr_zero(capacity));
  Slot* const slots = slots_.data();
  std::vector<Slot> waiting;
  for (std::size_t from = old_capacity; from-- > 0;) {
    const Slot slot = std::exchange(slots[from], {});
    if (slot.id_plus_one == 0) continue;
    std::size_t to = home_of(slot.hash);
    if (to < from) to = capacity;
    while (to < capacity && slots[to].id_plus_one != 0) ++to;
    if (to < capacity) {
      slots[to] = slot;
    } else {
      waiting.push_back(slot);
    }
  }
  for (const Slot& slot : waiting) place(slot);
}

void Interner::place(const Slot& slot) {
  std::size_t at = home_of(slot.hash);
  while (slots_[at].id_plus_one != 0) at = (at + 1) & (slots_.size() - 1);
  slots_[at] = slot;
}

}  // namespace cachescope
