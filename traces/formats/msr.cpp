#include "traces/formats/expansion.hpp"
#include "traces/formats/text.hpp"

// Time, host, disk, Read or Write, offset, length and response time.
namespace cachescope {
namespace {

/// Windows counts ticks of 100 ns from 1601.
Time from_filetime(std::uint64_t ticks) {
  constexpr Time years_to_1970 = 11'644'473'600 * one_second;
  const auto micros = static_cast<Time>(ticks / 10);
  // Some copies count from the start of the trace instead.
  return micros >= years_to_1970 ? micros - years_to_1970 : micros;
}

/// A spreadsheet writes so many digits with an exponent or a point.
std::uint64_t read_ticks(const Row& row) {
  if (std::uint64_t ticks = 0; read_digits(row[0], ticks)) return ticks;
  const double ticks = try_number(row[0]).value_or(0);
  return ticks > 0x1p53 && ticks < 0x1p63 ? static_cast<std::uint64_t>(ticks)
                                          : row.amount(0, "time");
}

Match recognise_msr(const Sample& sample) {
  const TableSample& table = sample.table;
  const bool has_other_header = !table.header.empty() && table.find("DiskNumber") != 2U;
  const bool has_dates =
      table.mostly(0, [](std::string_view cell) { return try_date(cell).has_value(); });
  return table.columns == 7 && !has_dates && table.has_shape("t*nonnn") && !has_other_header
             ? Match::certain
             : Match::no;
}

std::unique_ptr<Parser> open_msr(const Sample& sample) {
  const auto decode = [blocks = BlockCutter(sample.options)](const Row& row, RecordBatch& batch) {
    row.expect(7, 7);
    blocks.add({.tenant = joined_label(row[1], '_', row[2], batch),
                .time = from_filetime(read_ticks(row)),
                .size = row.bytes(5),
                .operation = read_operation(row[3])},
               row.amount(4, "offset"), 1, batch);
  };
  return table_parser(sample.table, block_fields, decode);
}

}  // namespace

Format msr_format() {
  return {.name = "msr",
          .description = "MSR Cambridge block traces; the volume is the tenant",
          .checked_on_real_file = true,
          .has_blocks = true,
          .recognise = recognise_msr,
          .open = open_msr};
}

}  // namespace cachescope
