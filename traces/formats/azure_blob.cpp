#include "support/text.hpp"
#include "traces/formats/text.hpp"

// The blob accesses of Azure Functions, 2020. Applications may share a blob, so they are not
// tenants.
namespace cachescope {
namespace {

Match recognise_azure_blob(const Sample& sample) {
  return match_header(sample.table, "Timestamp AnonBlobName BlobBytes Read Write");
}

bool read_truth(std::string_view text, std::string_view field) {
  const std::string word = lower_case(text);
  if (word == "true" || word == "1") return true;
  if (word != "false" && word != "0") refuse_value(field, text, "True or False");
  return false;
}

std::unique_ptr<Parser> open_azure_blob(const Sample& sample) {
  const TableSample& table = sample.table;
  const std::size_t time = table.require("Timestamp");
  const std::size_t blob = table.require("AnonBlobName");
  const std::size_t size = table.require("BlobBytes");
  const std::size_t read = table.require("Read");
  const std::size_t write = table.require("Write");
  const std::size_t columns = table.columns;
  const TimeColumn times(sample.options, table, time);
  const auto decode = [=](const Row& row, RecordBatch& batch) {
    row.expect(columns, columns);
    const bool is_write = read_truth(row[write], "mark of a write");
    if (!read_truth(row[read], "mark of a read") && !is_write) return false;
    batch.add({.key = read_key(row[blob], batch),
               .time = times.read(row[time]),
               .size = row.bytes(size),
               .operation = is_write ? Operation::write : Operation::read});
    return true;
  };
  return times.disclose(
      table_parser(table, {.time = true, .size = true, .operation = true}, decode));
}

}  // namespace

Format azure_blob_format() {
  return {.name = "azure-blob",
          .description = "The blob accesses of Azure Functions, 2020",
          .recognise = recognise_azure_blob,
          .open = open_azure_blob};
}

}  // namespace cachescope
