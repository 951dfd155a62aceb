#include "analyzers/simulation/detail/early_reuses.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "support/prefetch.hpp"

namespace cachescope {

void EarlyReuses::add(const RequestBlock& block, std::span<const HitMask> hits, std::size_t members,
                      Position warmup) {
  const unsigned all = (1U << members) - 1;
  for (std::size_t index = 0; index < hits.size(); ++index) {
    prefetch_line(&last_[block.object[std::min(index + 24, hits.size() - 1)]]);
    const auto now = static_cast<std::uint32_t>(block.start + index + reach);
    const std::uint32_t previous = std::exchange(last_[block.object[index]], now);
    missed_[now % reach] = static_cast<HitMask>(all & ~hits[index]);
    if ((now - previous >= reach) | (missed_[previous % reach] == 0)) continue;
    if (block.start + index >= warmup && (block.flags.empty() || block.flags[index] == 0))
      count(previous, now);
  }
}

void EarlyReuses::count(std::uint32_t previous, std::uint32_t now) {
  // The members that stored it, and those with at least one, two and three misses since.
  const unsigned stored = missed_[previous % reach];
  unsigned one = 0;
  unsigned two = 0;
  unsigned three = 0;
  for (std::uint32_t at = previous + 1; at != now && (stored & ~three) != 0; ++at) {
    const unsigned missed = missed_[at % reach];
    three |= two & missed;
    two |= one & missed;
    one |= missed;
  }
  for (unsigned left = stored & ~three; left != 0; left &= left - 1) {
    const int member = std::countr_zero(left);
    const unsigned is_soon = one >> member & 1;
    const unsigned is_miss = missed_[now % reach] >> member & 1;
    counts_[member].hits_at_once += (is_soon | is_miss) ^ 1;
    counts_[member].soon += is_soon;
    counts_[member].misses_soon += is_soon & is_miss;
  }
}

double EarlyReuses::doubtful_hits(std::size_t member) const {
  const Counts& counts = counts_[member];
  if (counts.soon == 0) return 0;
  return static_cast<double>(counts.hits_at_once) * static_cast<double>(counts.misses_soon) /
         static_cast<double>(counts.soon);
}

}  // namespace cachescope
