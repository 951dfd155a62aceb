#include "traces/formats/expansion.hpp"
#include "traces/formats/volume.hpp"

// Unit, block address, length in bytes, r or w, and seconds; further fields are free.
namespace cachescope {
namespace {

Match recognise_spc(const Sample& sample) {
  const TableSample& table = sample.table;
  if (!table.header.empty() || !table.has_shape("nnnot")) return Match::no;
  const bool is_evident = table.mostly(
      [](const Cells& row) { return row.size() >= 5 && row[3].size() == 1 && !is_number(row[4]); });
  return is_evident ? Match::certain : Match::plausible;
}

std::unique_ptr<Parser> open_spc(const Sample& sample) {
  const BlockCutter blocks(sample.options);
  const TimeColumn times(sample.options, sample.table, 4);
  const bool has_decimal_comma = sample.table.dialect.has_decimal_comma();
  const auto decode = [=](const Row& row, RecordBatch& batch) {
    row.expect(5);
    blocks.add({.tenant = read_volume(row[0], has_decimal_comma, batch),
                .time = times.read(row[4]),
                .size = row.bytes(2),
                .operation = read_operation(row[3])},
               row.amount(1, "block address"), sector_bytes, batch);
  };
  return times.disclose(table_parser(sample.table, block_fields, decode));
}

}  // namespace

Format spc_format() {
  return {.name = "spc",
          .description = "UMass (SPC) block traces; the unit is the tenant",
          .customary_names = "spc",
          .has_blocks = true,
          .recognise = recognise_spc,
          .open = open_spc};
}

}  // namespace cachescope
