#pragma once

#include <cstddef>

#include "traces/text/table_sample.hpp"

namespace cachescope {

/// What the sampled values of one column look like, whatever its name says.
struct ColumnTraits {
  /// Cells that hold a value, and how many of them differ.
  std::size_t filled = 0;
  std::size_t distinct = 0;

  bool has_numbers = false;
  bool has_whole_numbers = false;
  /// Numbers, most of which have a fraction.
  bool has_fractions = false;
  /// Dates, or numbers as large as Unix times.
  bool has_dates = false;
  /// URLs, or paths from the root.
  bool has_paths = false;
  /// A fifth or more are IP addresses. The other clients of a log may have names.
  bool has_addresses = false;

  /// Numbers or dates that never fall, or never rise.
  bool is_sorted = false;
  /// Numbers or dates with no trend up or down, unlike those of a clock.
  bool wanders = false;
  /// Whole numbers that go up by one from row to row.
  bool is_counter = false;

  bool repeats() const { return distinct < filled; }
  bool varies() const { return distinct > 1; }
  /// Whether it can only be a time, and not a large number of another kind.
  bool is_clock() const { return has_dates && (!has_numbers || (distinct > 2 && !wanders)); }

  /// False where the values rule the role out. A few rows rule out little.
  bool could_be_key() const;
  bool could_be_tenant() const;
};

/// Whether it lies between 1998 and 2100 in the unit that its size suggests.
bool is_unix_time(std::string_view text);

ColumnTraits traits_of(const TableSample& table, std::size_t column);

}  // namespace cachescope
