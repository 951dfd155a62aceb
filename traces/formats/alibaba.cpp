#include "traces/formats/expansion.hpp"
#include "traces/formats/volume.hpp"

// Device, R or W, offset, length and microseconds.
namespace cachescope {
namespace {

Match recognise_alibaba(const Sample& sample) {
  if (match_shape(sample.table, "nonnn") == Match::no) return Match::no;
  const bool has_microseconds =
      time_unit_by_size(sample.table.first_time(4)) == TimeUnit::microseconds;
  return has_microseconds ? Match::certain : Match::plausible;
}

std::unique_ptr<Parser> open_alibaba(const Sample& sample) {
  const BlockCutter blocks(sample.options);
  const TimeColumn times(sample.options, sample.table, 4, TimeUnit::microseconds);
  const bool has_decimal_comma = sample.table.dialect.has_decimal_comma();
  const auto decode = [=](const Row& row, RecordBatch& batch) {
    row.expect(5, 5);
    blocks.add({.tenant = read_volume(row[0], has_decimal_comma, batch),
                .time = times.read(row[4]),
                .size = row.bytes(3),
                .operation = read_operation(row[1])},
               row.amount(2, "offset"), 1, batch);
  };
  return table_parser(sample.table, block_fields, decode);
}

}  // namespace

Format alibaba_format() {
  return {.name = "alibaba",
          .description = "Alibaba's block traces; the device is the tenant",
          .has_blocks = true,
          .recognise = recognise_alibaba,
          .open = open_alibaba};
}

}  // namespace cachescope
