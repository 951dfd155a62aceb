#include "traces/formats/expansion.hpp"
#include "traces/formats/volume.hpp"

// The virtual desktops of Lee et al., SYSTOR 2017: Timestamp,Response,IOType,LUN,Offset,Size.
namespace cachescope {
namespace {

Match recognise_systor(const Sample& sample) {
  return match_header(sample.table, "Timestamp Response IOType LUN Offset Size");
}

std::unique_ptr<Parser> open_systor(const Sample& sample) {
  const TableSample& table = sample.table;
  const std::size_t time = table.require("Timestamp");
  const std::size_t type = table.require("IOType");
  const std::size_t disk = table.require("LUN");
  const std::size_t offset = table.require("Offset");
  const std::size_t size = table.require("Size");
  const std::size_t columns = table.columns;
  const BlockCutter blocks(sample.options);
  const TimeColumn times(sample.options, table, time);
  const bool has_decimal_comma = sample.table.dialect.has_decimal_comma();
  const auto decode = [=](const Row& row, RecordBatch& batch) {
    row.expect(columns, columns);
    // The capture saw no response to these.
    if (row[type].empty()) return false;
    blocks.add({.tenant = read_volume(row[disk], has_decimal_comma, batch),
                .time = times.read(row[time]),
                .size = row.bytes(size),
                .operation = read_operation(row[type])},
               row.amount(offset, "offset"), 1, batch);
    return true;
  };
  return times.disclose(table_parser(table, block_fields, decode));
}

}  // namespace

Format systor_format() {
  return {.name = "systor",
          .description = "The SYSTOR 2017 traces of virtual desktops; the LUN is the tenant",
          .has_blocks = true,
          .recognise = recognise_systor,
          .open = open_systor};
}

}  // namespace cachescope
