#include <algorithm>

#include "traces/formats/text.hpp"

// What block_cache_trace_analyzer writes to its -human_readable_trace_file_path: microseconds,
// block, its type and size, the column family's number and name, level, file, caller, whether a
// miss is not stored, and eleven more about the key that was looked up.
namespace cachescope {
namespace {

namespace rocksdb {
enum Place : std::uint8_t { time, block, size = 3, family = 5, no_insert = 9, columns = 21 };
}

Match recognise_rocksdb(const Sample& sample) {
  const auto has_flag = [](std::string_view cell) { return cell == "0" || cell == "1"; };
  // A column family's name is the only text.
  const bool fits = match_shape(sample.table, "nnnnn*nnnnnnnnnnnnnnn") == Match::certain &&
                    sample.table.mostly(rocksdb::no_insert, has_flag) &&
                    !sample.table.mostly(rocksdb::family, is_number);
  return fits ? Match::certain : Match::no;
}

std::unique_ptr<Parser> open_rocksdb(const Sample& sample) {
  const TimeColumn times(sample.options, sample.table, rocksdb::time, TimeUnit::microseconds);
  const auto decode = [=](const Row& row, RecordBatch& batch) {
    row.expect(rocksdb::columns, rocksdb::columns);
    batch.add({.key = read_key(row[rocksdb::block], batch),
               .tenant = read_tenant(row[rocksdb::family], batch),
               .time = times.read(row[rocksdb::time]),
               .size = row.bytes(rocksdb::size)});
  };
  auto parser = table_parser(sample.table, {.time = true, .tenant = true, .size = true}, decode);
  const auto is_not_stored = [](const Cells& row) {
    return row.size() > rocksdb::no_insert && row[rocksdb::no_insert] == "1";
  };
  if (std::ranges::any_of(sample.table.rows, is_not_stored))
    parser->assumptions.emplace_back("a lookup marked no_insert stores its block like any other");
  return parser;
}

}  // namespace

Format rocksdb_format() {
  return {.name = "rocksdb",
          .description = "RocksDB's readable block-cache trace; the column family is the tenant",
          .checked_on_real_file = true,
          .recognise = recognise_rocksdb,
          .open = open_rocksdb};
}

}  // namespace cachescope
