#include "traces/interner.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <mutex>

#include "support/error.hpp"
#include "support/prefetch.hpp"
#include "support/quantity.hpp"

namespace cachescope {
namespace {

constexpr std::uint32_t no_id = ~std::uint32_t{0};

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
  // The lines of one round are still in the CPU's cache for its second pass.
  constexpr std::size_t round = 2048;
  const std::size_t size = pairs.hashes.size();
  const std::shared_lock lock(*growth_);
  if (slots_.empty()) std::ranges::fill(pairs.ids, no_id);
  std::array<std::uint32_t, round> overflowed;
  for (std::size_t first = 0; first < size && !slots_.empty(); first += round) {
    const std::size_t count =
        find_at_home(pairs, first, std::min(size, first + round), overflowed.data());
    find_beyond_home(pairs, {overflowed.data(), count});
  }
  unknown.resize(size);
  std::size_t count = 0;
  for (std::size_t index = 0; index < size; ++index) {
    unknown[count] = static_cast<std::uint32_t>(index);
    count += pairs.ids[index] == no_id ? 1 : 0;
  }
  unknown.resize(count);
}

std::size_t Interner::find_at_home(Pairs pairs, std::size_t first, std::size_t last,
                                   std::uint32_t* overflowed) const {
  constexpr std::size_t lookahead = 32;
  // Locals, which an acquiring load does not make stale.
  const auto home = [slots = slots_.data(), shift = shift_](std::uint64_t hash) {
    return slots + home_of(hash, shift);
  };
  const auto [hashes, checks, ids] = pairs;
  std::size_t count = 0;
  for (std::size_t index = first; index < last; ++index) {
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
  reserve(count_ + indices.size());
  fresh.clear();
  Slot* const slots = slots_.data();
  const std::size_t mask = slots_.size() - 1;
  for (std::size_t next = 0; next < indices.size(); ++next) {
    prefetch_line(slots +
                  home_of(pairs.hashes[indices[std::min(next + lookahead, indices.size() - 1)]]));
    const std::uint32_t index = indices[next];
    const std::uint64_t hash = pairs.hashes[index];
    const std::uint32_t check = pairs.checks[index];
    std::size_t at = home_of(hash);
    while (slots[at].id_plus_one != 0 && (slots[at].hash != hash || slots[at].check != check))
      at = (at + 1) & mask;
    Slot& slot = slots[at];
    if (slot.id_plus_one == 0) {
      std::atomic_ref(slot.hash).store(hash, std::memory_order_relaxed);
      std::atomic_ref(slot.check).store(check, std::memory_order_relaxed);
      std::atomic_ref(slot.id_plus_one)
          .store(static_cast<std::uint32_t>(++count_), std::memory_order_release);
      fresh.push_back(index);
    }
    pairs.ids[index] = slot.id_plus_one - 1;
  }
}

void Interner::reserve(std::size_t count) {
  if (count > most_ids) throw Error("more than " + format_count(most_ids) + " distinct keys");
  const std::size_t capacity = std::bit_ceil(count + count / 3 + 2 * line_slots);
  if (capacity <= slots_.size()) return;
  Buffer<Slot> slots(capacity);
  const std::size_t shift = 64 - static_cast<std::size_t>(std::countr_zero(capacity));
  for (const Slot& slot : slots_) {
    if (slot.id_plus_one == 0) continue;
    std::size_t at = home_of(slot.hash, shift);
    while (slots[at].id_plus_one != 0) at = (at + 1) & (capacity - 1);
    slots[at] = slot;
  }
  const std::unique_lock lock(*growth_);
  slots_ = std::move(slots);
  shift_ = shift;
}

}  // namespace cachescope
