#include "traces/interner.hpp"

#include <algorithm>
#include <bit>

#include "support/error.hpp"
#include "support/quantity.hpp"

namespace cachescope {

void Interner::intern(std::span<const std::uint64_t> hashes, std::span<const std::uint32_t> checks,
                      std::span<std::uint32_t> ids, std::vector<std::uint32_t>& fresh) {
  constexpr std::size_t lookahead = 24;
  reserve(count_ + hashes.size());
  fresh.resize(hashes.size());
  Slot* const slots = slots_.data();
  const std::size_t mask = slots_.size() - 1;
  const int shift = shift_;
  auto next_id = static_cast<std::uint32_t>(count_);
  std::size_t added = 0;
  for (std::size_t index = 0; index < hashes.size(); ++index) {
    if (index + lookahead < hashes.size()) {
      const Slot* home = slots + (hashes[index + lookahead] >> shift);
      __builtin_prefetch(home);
    }
    const std::uint64_t hash = hashes[index];
    const std::uint32_t check = checks[index];
    for (std::size_t at = hash >> shift;; at = (at + 1) & mask) {
      Slot& slot = slots[at];
      if (slot.id_plus_one == 0) {
        slot = {hash, check, ++next_id};
        fresh[added++] = static_cast<std::uint32_t>(index);
      } else if (slot.hash != hash || slot.check != check) {
        continue;
      }
      ids[index] = slot.id_plus_one - 1;
      break;
    }
  }
  fresh.resize(added);
  count_ += added;
}

void Interner::reserve(std::size_t count) {
  if (count > most_ids) throw Error("more than " + format_count(most_ids) + " distinct keys");
  const std::size_t capacity = std::bit_ceil(count + count / 3 + 2);
  if (capacity <= slots_.size()) return;
  Buffer<Slot> slots(capacity);
  shift_ = 64 - std::countr_zero(capacity);
  for (const Slot& slot : slots_) {
    if (slot.id_plus_one == 0) continue;
    std::size_t at = slot.hash >> shift_;
    while (slots[at].id_plus_one != 0) at = (at + 1) & (capacity - 1);
    slots[at] = slot;
  }
  slots_ = std::move(slots);
}

}  // namespace cachescope
