#include "traces/formats/expansion.hpp"
#include "traces/formats/text.hpp"

// Time, key and size between blanks; LRB adds further columns.
namespace cachescope {
namespace {

/// Three columns of numbers can be anything, unless only the last is in whole sectors.
Match recognise_webcachesim(const Sample& sample) {
  constexpr std::size_t enough_rows = 100;
  const TableSample table = sample_table(sample.bytes, Dialect::blanks);
  if (!table.header.empty() || !table.has_shape("nnn")) return Match::no;
  const auto is_whole_sectors = [](std::string_view cell) {
    const std::uint64_t bytes = try_amount(cell).value_or(0);
    return bytes > 0 && bytes % sector_bytes == 0;
  };
  const bool is_evident = table.columns == 3 && table.rows.size() >= enough_rows &&
                          table.rises(0) && table.mostly(2, is_whole_sectors) &&
                          !table.mostly(1, is_whole_sectors);
  return is_evident ? Match::certain : Match::plausible;
}

std::unique_ptr<Parser> open_webcachesim(const Sample& sample) {
  const TableSample table = sample_table(sample.bytes, Dialect::blanks);
  const TimeColumn times(sample.options, table, 0);
  return times.disclose(table_parser(
      table, {.time = true, .size = true}, [times](const Row& row, RecordBatch& batch) {
        row.expect(3);
        batch.add({.key = batch.label(row[1]), .time = times.read(row[0]), .size = row.bytes(2)});
      }));
}

}  // namespace

Format webcachesim_format() {
  return {.name = "webcachesim",
          .description = "Time, key and size between blanks or tabs (webcachesim, LRB)",
          .customary_names = "tr",
          .checked_on_real_file = true,
          .recognise = recognise_webcachesim,
          .open = open_webcachesim};
}

}  // namespace cachescope
