#include "analyzers/simulation/tally.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace cachescope {
namespace {

std::size_t words_for(std::size_t members) { return (members + 7) / 8; }

std::uint32_t byte_of(std::uint64_t word, std::size_t place) { return word >> 8 * place & 0xff; }

/// Bit k becomes byte k.
std::uint64_t spread(std::uint8_t bits) {
  static constexpr auto words = [] {
    std::array<std::uint64_t, 256> ones{};
    for (unsigned pattern = 0; pattern < ones.size(); ++pattern) {
      for (unsigned bit = 0; bit < 8; ++bit)
        ones[pattern] |= std::uint64_t{pattern >> bit & 1} << 8 * bit;
    }
    return ones;
  }();
  return words[bits];
}

std::uint64_t sum_where_set(std::span<const HitMask> masks, std::size_t bit,
                            std::span<const std::uint64_t> values) {
  std::uint64_t sum = 0;
  for (std::size_t index = 0; index < values.size(); ++index) {
    sum += values[index] & -static_cast<std::uint64_t>(masks[index] >> bit & 1);
  }
  return sum;
}

}  // namespace

std::uint64_t count_hits(std::span<const HitMask> masks, std::size_t member) {
  std::uint16_t count = 0;  // narrow, so that it vectorises well
  const auto wanted = static_cast<HitMask>(1U << member);
  for (const HitMask mask : masks) count += (mask & wanted) != 0 ? 1 : 0;
  return count;
}

Tally::Tally(const Workload& workload, Breakdown breakdown, std::size_t members,
             std::optional<std::uint64_t> common_size)
    : workload_(workload),
      breakdown_(breakdown),
      members_(members),
      common_size_(common_size),
      intervals_(members + 1),
      tenants_(breakdown.by_tenant ? workload.objects.tenant_names.size() * (members + 1) : 0),
      object_hits_(breakdown.by_object ? workload.objects.count() * words_for(members) : 0),
      early_reuses_(breakdown.by_object ? workload.objects.count() : 0) {}

void Tally::add(const RequestBlock& block, std::span<HitMask> hits) {
  if (breakdown_.by_object) early_reuses_.add(block, hits, members_, workload_.warmup);
  counted_.assign(hits.size(), 1);
  const Position warm =
      std::min<Position>(workload_.warmup - std::min(workload_.warmup, block.start), hits.size());
  std::fill_n(counted_.begin(), warm, 0);
  std::fill_n(hits.begin(), warm, 0);
  if (!workload_.flags.empty()) {
    const std::uint8_t* flags = workload_.flags.data() + block.start;
    HitMask* counted = counted_.data();
    for (std::size_t index = warm; index < hits.size(); ++index) {
      counted[index] = (flags[index] & AccessFlag::uncounted) == 0 ? 1 : 0;
      hits[index] &= flags[index] == 0 ? UINT16_MAX : 0;
    }
  }

  const Position interval = breakdown_.interval == 0 ? 0 : block.start / breakdown_.interval;
  intervals_.resize((interval + 1) * (members_ + 1));
  const auto add_to = [&](Cell& cell, std::span<const HitMask> masks, std::size_t bit) {
    const std::uint64_t count = count_hits(masks, bit);
    cell.count += count;
    cell.bytes += common_size_ ? count * *common_size_ : sum_where_set(masks, bit, block.size);
  };
  Cell* row = &intervals_[interval * (members_ + 1)];
  add_to(row[0], counted_, 0);
  for (std::size_t member = 0; member < members_; ++member) add_to(row[member + 1], hits, member);

  if (!tenants_.empty()) add_to_tenants(block, hits);
  if (!object_hits_.empty()) add_to_objects(block, hits);
}

void Tally::add_to_tenants(const RequestBlock& block, std::span<const HitMask> hits) {
  const std::size_t cells = members_ + 1;
  for (std::size_t index = 0; index < hits.size(); ++index) {
    const std::uint64_t size = common_size_ ? *common_size_ : block.size[index];
    Cell* row = &tenants_[block.tenant[index] * cells];
    std::uint64_t bits = std::uint64_t{hits[index]} << 1 | counted_[index];
    for (std::size_t cell = 0; cell < cells; ++cell, bits >>= 1) {
      row[cell].count += bits & 1;
      row[cell].bytes += (bits & 1) * size;
    }
  }
}

void Tally::add_to_objects(const RequestBlock& block, std::span<const HitMask> hits) {
  const std::size_t words = words_for(members_);
  std::uint64_t* const counts = object_hits_.data();
  for (std::size_t word = 0; word < words; ++word) {
    for (std::size_t index = 0; index < hits.size(); ++index) {
      const std::size_t at = block.object[index] * words + word;
      counts[at] += spread(static_cast<std::uint8_t>(hits[index] >> 8 * word));
      if ((counts[at] & 0x8080808080808080U) == 0) [[likely]]
        continue;
      const std::uint64_t full = std::exchange(counts[at], 0);
      for (std::size_t place = 0; std::uint32_t& sum : carried_hits_[at])
        sum += byte_of(full, place++);
    }
  }
}

std::vector<Counts> Tally::counts_of(const std::vector<Cell>& rows, std::size_t member) const {
  std::vector<Counts> counts;
  for (std::size_t first = 0; first < rows.size(); first += members_ + 1) {
    const Cell& hit = rows[first + member + 1];
    counts.push_back({rows[first].count, hit.count, rows[first].bytes, hit.bytes});
  }
  return counts;
}

Tallies Tally::of(std::size_t member) const {
  Tallies tallies{.tenants = counts_of(tenants_, member),
                  .intervals = counts_of(intervals_, member),
                  .doubtful_hits = early_reuses_.doubtful_hits(member)};
  for (const Counts& interval : tallies.intervals) tallies.total += interval;
  if (breakdown_.interval == 0) tallies.intervals.clear();
  const std::size_t words = words_for(members_);
  tallies.object_hits.resize(object_hits_.size() / words);
  for (std::size_t object = 0; object < tallies.object_hits.size(); ++object)
    tallies.object_hits[object] = byte_of(object_hits_[object * words + member / 8], member % 8);
  for (const auto& [at, sums] : carried_hits_) {
    if (at % words == member / 8) tallies.object_hits[at / words] += sums[member % 8];
  }
  return tallies;
}

}  // namespace cachescope
