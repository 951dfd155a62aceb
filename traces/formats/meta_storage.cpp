#include <string>

#include "traces/formats/expansion.hpp"
#include "traces/formats/text.hpp"

namespace cachescope {
namespace {

Match recognise_meta_storage(const Sample& sample) {
  return match_header(sample.table, "block_id io_size io_offset op_name rs_shard_id");
}

Operation chunk_operation(std::string_view name) {
  if (name.starts_with("getChunk")) return Operation::read;
  if (name.starts_with("putChunk")) return Operation::write;
  refuse_value("operation", name, "getChunkData or putChunk");
}

std::unique_ptr<Parser> open_meta_storage(const Sample& sample) {
  const TableSample& table = sample.table;
  const std::size_t time = table.require("op_time");
  const std::size_t block = table.require("block_id");
  const std::size_t shard = table.require("rs_shard_id");
  const std::size_t size = table.require("io_size");
  const std::size_t offset = table.require("io_offset");
  const std::size_t user = table.require("user_name");
  const std::size_t operation = table.require("op_name");
  const std::size_t count = table.require("op_count");
  const std::size_t columns = table.columns;
  const BlockCutter blocks(sample.options);
  const TimeColumn times(sample.options, table, time);
  const auto decode = [=](const Row& row, RecordBatch& batch) {
    row.expect(columns, columns);
    const Record record{.key = joined_label(checked_key(row[block]), '/', row[shard], batch),
                        .tenant = read_tenant(row[user], batch),
                        .time = times.read(row[time]),
                        .size = row.bytes(size),
                        .operation = chunk_operation(row[operation])};
    const std::uint64_t repeats = row.amount(count, "repeat count");
    if (repeats == 0) return false;
    if (blocks.cuts()) {
      blocks.add_pages(record, batch.spell(record.key), row.amount(offset, "offset"), 1, batch,
                       repeats);
    } else {
      add_repeated(record, repeats, batch);
    }
    return true;
  };
  return times.disclose(table_parser(table, block_fields, decode));
}

}  // namespace

Format meta_storage_format() {
  return {.name = "meta-storage",
          .description = "Meta's block storage traces; the user is the tenant",
          .checked_on_real_file = true,
          .has_blocks = true,
          .recognise = recognise_meta_storage,
          .open = open_meta_storage};
}

}  // namespace cachescope
