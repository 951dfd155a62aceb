#include <algorithm>
#include <array>
#include <string>

#include "traces/formats/text.hpp"
#include "traces/text/detail/verbs.hpp"

// Seconds, key, key size, value size, client, operation and TTL. Clients share their keys, so they
// are not tenants.
namespace cachescope {
namespace {

constexpr std::size_t after_key = 5;

/// Read from the right, since a key may hold separators.
bool fits(const Cells& row, bool has_decimal_comma) {
  std::size_t end = row.size();
  while (end > after_key + 2 && row[end - 1].empty()) --end;
  if (end < after_key + 2 || !try_time(row[0], TimeUnit::nanoseconds)) return false;
  const std::string& verb = row[end - 2];
  return try_operation(verb) && !is_digit(verb.front()) &&
         std::ranges::all_of(std::array{end - 5, end - 4, end - 3, end - 1}, [&](std::size_t at) {
           return try_amount(row[at], has_decimal_comma).has_value();
         });
}

std::size_t fitting_rows(const TableSample& table) {
  return static_cast<std::size_t>(std::ranges::count_if(
      table.rows, [&](const Cells& row) { return fits(row, table.dialect.has_decimal_comma()); }));
}

/// Twitter does not quote, so a quote is part of its key, unless a spreadsheet has saved the file.
TableSample table_of(const Sample& sample) {
  if (!sample.table.dialect.has_quotes) return sample.table;
  TableSample bare = sample_table(sample.bytes, Dialect{sample.table.dialect.separator, false});
  const bool has_quoted_keys =
      bare.mostly(1, [](std::string_view key) { return key.starts_with('"'); });
  const std::size_t quoted = fitting_rows(sample.table);
  const std::size_t unquoted = fitting_rows(bare);
  return quoted > unquoted || (quoted == unquoted && has_quoted_keys) ? sample.table : bare;
}

Match recognise_twitter(const Sample& sample) {
  if (!sample.table.header.empty() || sample.table.columns < 2) return Match::no;
  const TableSample table = table_of(sample);
  const auto is_fitting = [&](const Cells& row) {
    return fits(row, table.dialect.has_decimal_comma());
  };
  return table.columns == after_key + 2 && table.mostly(is_fitting) ? Match::certain : Match::no;
}

std::unique_ptr<Parser> open_twitter(const Sample& sample) {
  const TableSample table = table_of(sample);
  const char separator = table.dialect.separator;
  const TimeColumn times(sample.options, table, 0);
  const auto decode = [=](const Row& row, RecordBatch& batch) {
    std::size_t end = row.size();
    while (end > after_key + 2 && row[end - 1].empty()) --end;
    row.expect(after_key + 2);
    const std::size_t rest = end - after_key;
    // A key may hold commas, and is not quoted.
    std::string joined;
    for (std::size_t part = 1; rest > 2 && part < rest; ++part) {
      joined.append(part > 1 ? 1 : 0, separator).append(row[part]);
    }
    const std::uint64_t value_size = row.bytes(rest + 1);
    const std::uint64_t size = row.bytes(rest) + value_size;
    if (size > most_object_bytes) throw BadRecord("the size is out of range");
    const Verb& verb = read_verb(row[rest + 3]);
    const bool missed = verb.operation == Operation::read && value_size == 0;
    constexpr std::uint16_t miss_marks = Mark::missed | Mark::partial_size;
    batch.add({.key = read_key(rest > 2 ? std::string_view(joined) : row[1], batch),
               .time = times.read(row[0]),
               .size = size,
               .ttl = row.ttl(rest + 4),
               .operation = verb.operation,
               .marks = missed ? miss_marks : verb.marks});
  };
  return times.disclose(table_parser(table,
                                     {.time = true,
                                      .size = true,
                                      .operation = true,
                                      .ttl = true,
                                      .key_value = true,
                                      .server = Server::memcached},
                                     decode));
}

}  // namespace

Format twitter_format() {
  return {.name = "twitter",
          .description = "Twitter's cache traces",
          .checked_on_real_file = true,
          .recognise = recognise_twitter,
          .open = open_twitter};
}

}  // namespace cachescope
