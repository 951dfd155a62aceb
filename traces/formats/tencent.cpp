#include <algorithm>

#include "traces/formats/expansion.hpp"
#include "traces/formats/volume.hpp"

// Seconds, offset and length in sectors, 0 for a read or 1 for a write, and volume.
namespace cachescope {
namespace {

/// Certain only with the marks of a disk: Unix times, and lengths of whole 4 KiB pages.
Match recognise_tencent(const Sample& sample) {
  constexpr std::size_t enough_rows = 100;
  const TableSample& table = sample.table;
  if (match_shape(table, "nnnnn") == Match::no) return Match::no;
  const auto amount = [&](std::string_view cell) {
    return try_amount(cell, table.dialect.has_decimal_comma());
  };
  if (!table.mostly(3, [&](std::string_view cell) { return amount(cell).value_or(2) <= 1; }))
    return Match::no;
  const auto in_pages = std::ranges::count_if(table.rows, [&](const Cells& row) {
    const std::uint64_t sectors = row.size() > 2 ? amount(row[2]).value_or(0) : 0;
    return sectors > 0 && sectors < sector_bytes && sectors % 8 == 0;
  });
  const std::uint64_t start = amount(table.first_time(0)).value_or(0);
  const bool is_evident = table.rows.size() >= enough_rows && start >= 1'000'000'000 &&
                          start <= UINT32_MAX &&
                          2 * static_cast<std::size_t>(in_pages) > table.rows.size();
  return is_evident ? Match::certain : Match::plausible;
}

std::unique_ptr<Parser> open_tencent(const Sample& sample) {
  const BlockCutter blocks(sample.options);
  const TimeColumn times(sample.options, sample.table, 0);
  const bool has_decimal_comma = sample.table.dialect.has_decimal_comma();
  const auto decode = [=](const Row& row, RecordBatch& batch) {
    row.expect(5, 5);
    const std::uint64_t sectors = row.amount(2, "length");
    if (sectors > most_object_bytes / sector_bytes) refuse_value("length", row[2], "in range");
    const std::uint64_t kind = row.amount(3, "operation");
    if (kind > 1) refuse_value("operation", row[3], "0 or 1");
    blocks.add({.tenant = read_volume(row[4], has_decimal_comma, batch),
                .time = times.read(row[0]),
                .size = sectors * sector_bytes,
                .operation = kind == 1 ? Operation::write : Operation::read},
               row.amount(1, "offset"), sector_bytes, batch);
  };
  return times.disclose(table_parser(sample.table, block_fields, decode));
}

}  // namespace

Format tencent_format() {
  return {.name = "tencent",
          .description = "Tencent's Cloud Block Storage traces; the volume is the tenant",
          .checked_on_real_file = true,
          .has_blocks = true,
          .recognise = recognise_tencent,
          .open = open_tencent};
}

}  // namespace cachescope
