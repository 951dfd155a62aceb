#include "analyzers/sla/disk.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>

namespace cachescope::sla {
namespace {

/// The sum, over distances d from 1, of a seek's time × the sectors beyond the first d tracks.
template <class Zones>
double seeks_one_way(const Zones& zones, const SeekCurve& curve, double sectors) {
  double sum = 0;
  std::uint64_t distance = 0;
  for (const Zone& zone : zones) {
    for (std::uint64_t track = 0; track < zone.tracks; ++track) {
      sectors -= zone.sectors_per_track;
      sum += curve.seconds(++distance) * sectors;
    }
  }
  return sum;
}

}  // namespace

double SeekCurve::seconds(std::uint64_t distance) const {
  const auto tracks = static_cast<double>(distance);
  return distance <= short_tracks ? a1 * std::sqrt(tracks) + b1 : a2 * tracks + b2;
}

// With p rows to a page, C(n − p, k) ÷ C(n, k) is the product of 1 − k ÷ (n − i) for i below p. Its
// complement is summed directly, so that nothing overflows and no digits cancel.
double pages_touched(std::uint64_t rows, std::uint64_t pages, double chosen) {
  if (rows == 0) return 0;
  const auto with_row = [&](double touched, std::uint64_t row) {
    return touched + (1 - touched) * std::min(1.0, chosen / static_cast<double>(rows - row));
  };
  const std::uint64_t per_page = rows / pages;
  const std::uint64_t fuller_pages = rows % pages;
  double touched = 0;
  for (std::uint64_t row = 0; row < per_page; ++row) touched = with_row(touched, row);
  const double in_fuller =
      fuller_pages == 0 ? 0 : static_cast<double>(fuller_pages) * with_row(touched, per_page);
  return static_cast<double>(pages - fuller_pages) * touched + in_fuller;
}

ReadTime read_time(const Disk& disk) {
  if (disk.zones.empty()) return {.seek = disk.seek};
  double tracks = 0;
  double sectors = 0;
  for (const Zone& zone : disk.zones) {
    tracks += static_cast<double>(zone.tracks);
    sectors += static_cast<double>(zone.tracks) * zone.sectors_per_track;
  }
  const double turns_per_second = disk.rpm / 60;
  ReadTime time{.seek = disk.seek,
                .rotation = 1 / (2 * turns_per_second),
                .transfer = tracks * static_cast<double>(disk.page_bytes) /
                            (static_cast<double>(disk.sector_bytes) * sectors * turns_per_second)};
  if (disk.seek_curve) {
    // Equation 5 with its two sums exchanged, which takes one pass instead of one per track.
    time.seek = (seeks_one_way(disk.zones, *disk.seek_curve, sectors) +
                 seeks_one_way(std::views::reverse(disk.zones), *disk.seek_curve, sectors)) /
                (tracks * sectors);
  }
  return time;
}

}  // namespace cachescope::sla
