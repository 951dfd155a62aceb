#include "traces/formats/text.hpp"

namespace cachescope {
namespace {

Match recognise_meta_cdn(const Sample& sample) {
  return match_header(sample.table, "timestamp cacheKey OpType objectSize TTL");
}

/// A request for a range counts as one for its whole object.
std::unique_ptr<Parser> open_meta_cdn(const Sample& sample) {
  const TableSample& table = sample.table;
  const std::size_t time = table.require("timestamp");
  const std::size_t key = table.require("cacheKey");
  const std::size_t size = table.require("objectSize");
  const std::size_t ttl = table.require("TTL");
  const std::size_t columns = table.columns;
  const TimeColumn times(sample.options, table, time);
  const auto decode = [=](const Row& row, RecordBatch& batch) {
    row.expect(columns, columns);
    // CacheLib's replayer leaves these out too.
    if (row[key] == "-") return false;
    batch.add({.key = read_key(row[key], batch),
               .time = times.read(row[time]),
               .size = row.bytes(size),
               .ttl = row.ttl(ttl)});
    return true;
  };
  return times.disclose(table_parser(table, {.time = true, .size = true, .ttl = true}, decode));
}

}  // namespace

Format meta_cdn_format() {
  return {.name = "meta-cdn",
          .description = "Meta's CDN traces",
          .checked_on_real_file = true,
          .recognise = recognise_meta_cdn,
          .open = open_meta_cdn};
}

}  // namespace cachescope
