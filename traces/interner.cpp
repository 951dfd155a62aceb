#include "traces/interner.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "support/error.hpp"
#include "support/prefetch.hpp"
#include "support/quantity.hpp"

namespace cachescope {

void Interner::intern(std::span<const std::uint64_t> hashes, std::span<const std::uint32_t> checks,
                      std::span<std::uint32_t> ids, std::vector<std::uint32_t>& fresh) {
  // The lines of one round are still in the CPU's cache for its second pass.
  constexpr std::size_t round = 2048;
  reserve(count_ + hashes.size());
  fresh.clear();
  std::array<std::uint32_t, round> others;
  const Pairs pairs{hashes, checks, ids};
  for (std::size_t first = 0; first < hashes.size(); first += round) {
    const std::size_t count =
        find_at_home(pairs, first, std::min(hashes.size(), first + round), others.data());
    probe(pairs, {others.data(), count}, fresh);
  }
}

std::size_t Interner::find_at_home(Pairs pairs, std::size_t first, std::size_t last,
                                   std::uint32_t* others) const {
  constexpr std::size_t lookahead = 32;
  const Slot* const slots = slots_.data();
  std::size_t count = 0;
  for (std::size_t index = first; index < last; ++index) {
    prefetch_line(slots +
                  home_of(pairs.hashes[std::min(index + lookahead, pairs.hashes.size() - 1)]));
    const std::uint64_t hash = pairs.hashes[index];
    const Slot* const line = slots + home_of(hash);
    std::size_t place = 0;
    for (std::size_t at = 1; at < line_slots; ++at)
      place |= at * static_cast<std::size_t>(line[at].hash == hash);
    const Slot& slot = line[place];
    pairs.ids[index] = slot.id_plus_one - 1;
    others[count] = static_cast<std::uint32_t>(index);
    const std::uint64_t difference = (slot.hash ^ hash) | (slot.check ^ pairs.checks[index]);
    count +=
        static_cast<std::size_t>(difference != 0) | static_cast<std::size_t>(slot.id_plus_one == 0);
  }
  return count;
}

void Interner::probe(Pairs pairs, std::span<const std::uint32_t> indices,
                     std::vector<std::uint32_t>& fresh) {
  constexpr std::size_t lookahead = 8;
  Slot* const slots = slots_.data();
  const std::size_t mask = slots_.size() - 1;
  for (std::size_t next = 0; next < indices.size(); ++next) {
    const std::size_t ahead =
        home_of(pairs.hashes[indices[std::min(next + lookahead, indices.size() - 1)]]);
    prefetch_line(slots + ((ahead + line_slots) & mask));
    const std::uint32_t index = indices[next];
    const std::uint64_t hash = pairs.hashes[index];
    const std::uint32_t check = pairs.checks[index];
    std::size_t at = home_of(hash);
    while (slots[at].id_plus_one != 0 && (slots[at].hash != hash || slots[at].check != check))
      at = (at + 1) & mask;
    if (slots[at].id_plus_one == 0) {
      slots[at] = {hash, check, static_cast<std::uint32_t>(++count_)};
      fresh.push_back(index);
    }
    pairs.ids[index] = slots[at].id_plus_one - 1;
  }
}

void Interner::reserve(std::size_t count) {
  if (count > most_ids) throw Error("more than " + format_count(most_ids) + " distinct keys");
  const std::size_t capacity = std::bit_ceil(count + count / 3 + 2 * line_slots);
  if (capacity <= slots_.size()) return;
  Buffer<Slot> slots(capacity);
  shift_ = 64 - static_cast<std::size_t>(std::countr_zero(capacity));
  for (const Slot& slot : slots_) {
    if (slot.id_plus_one == 0) continue;
    std::size_t at = home_of(slot.hash);
    while (slots[at].id_plus_one != 0) at = (at + 1) & (capacity - 1);
    slots[at] = slot;
  }
  slots_ = std::move(slots);
}

}  // namespace cachescope
