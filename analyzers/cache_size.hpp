#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "traces/objects.hpp"

namespace cachescope {

enum class Unit { objects, bytes };
std::string_view name_of(Unit unit);

struct CacheSize {
  Unit unit = Unit::objects;
  std::uint64_t amount = 0;

  auto operator<=>(const CacheSize&) const = default;
};

/// `5,000 objects` or `64 MiB`.
std::string describe(CacheSize size);

/// Throws where bytes are asked of a trace without sizes.
void require_sizes(const Objects& objects, Unit unit);

/// The cache that holds every object.
std::uint64_t footprint(const Objects& objects, Unit unit);

/// How many of a trace's objects a cache holds, from 1; in bytes, an estimate from their mean size.
std::uint64_t entries_of(CacheSize size, std::uint64_t objects, std::uint64_t footprint_bytes);

/// Cache sizes as the user gave them, which may be shares of a footprint not yet known.
class SizeList {
 public:
  /// Appends a comma list of `5000`, `64MiB`, `10%` and ranges such as `1000..64000/7`.
  void add(std::string_view text);
  void add(CacheSize size);
  /// The unit of shares and of the default grid; bytes where the trace has sizes, unless set.
  void set_unit(Unit unit) { unit_ = unit; }
  Unit unit_for(const Objects& objects) const;
  bool empty() const { return ranges_.empty(); }

  /// In the order given, each once. An empty list is a grid of about `default_count` round sizes
  /// up to the footprint. Throws where bytes are asked of a trace without sizes.
  std::vector<CacheSize> resolve(const Objects& objects, std::size_t default_count = 8) const;

 private:
  struct Bound {
    CacheSize size;
    double share = 0;  // replaces `size` where positive
  };
  struct Range {
    Bound first;
    Bound last;
    std::size_t count = 1;
  };

  static std::optional<Bound> parse_bound(std::string_view text);
  static std::optional<Range> parse_range(std::string_view text);

  std::vector<Range> ranges_;
  std::optional<Unit> unit_;
};

}  // namespace cachescope
