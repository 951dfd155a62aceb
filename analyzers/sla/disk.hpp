#pragma once

#include <cstdint>
#include <optional>
#include <vector>

// The cost of reading pages, from section 3.3 of Yao, Zhang, Shi and Li, "Multi-Tenant Database
// Memory Management Mechanism Based on Chunk Folding", Chinese Journal of Computers 34, 2011.
// Times are in seconds.
namespace cachescope::sla {

/// Yao's formula (equation 1): the expected number of pages that hold `chosen` rows, drawn without
/// replacement from `rows` that are spread evenly over `pages`.
double pages_touched(std::uint64_t rows, std::uint64_t pages, double chosen);

/// Equation 4: a seek over d tracks takes a1·√d + b1 up to `short_tracks`, and a2·d + b2 beyond.
struct SeekCurve {
  std::uint64_t short_tracks = 0;
  double a1 = 0;
  double b1 = 0;
  double a2 = 0;
  double b2 = 0;

  double seconds(std::uint64_t distance) const;
};

/// Neighbouring tracks of one length.
struct Zone {
  std::uint64_t tracks = 0;
  double sectors_per_track = 0;
};

struct Disk {
  std::uint64_t page_bytes = 16384;
  std::uint64_t sector_bytes = 512;
  double rpm = 0;
  /// Of one surface. Empty for a device that does not spin, whose `seek` is its whole latency.
  std::vector<Zone> zones;
  /// The mean, where there is no curve.
  double seek = 0;
  std::optional<SeekCurve> seek_curve;
};

/// The mean time to read one page at random.
struct ReadTime {
  double seek = 0;
  double rotation = 0;
  double transfer = 0;

  double total() const { return seek + rotation + transfer; }
};

/// Equations 3 to 7.
ReadTime read_time(const Disk& disk);

}  // namespace cachescope::sla
