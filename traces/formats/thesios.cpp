#include "traces/formats/layout.hpp"

// Google's storage servers, from Phothilimthana et al., "Thesios", ASPLOS 2024.
namespace cachescope {
namespace {

Match recognise_thesios(const Sample& sample) {
  return match_header(sample.table,
                      "filename file_offset application op_type request_io_size_bytes start_time");
}

std::unique_ptr<Parser> open_thesios(const Sample& sample) {
  const TableSample& table = sample.table;
  std::vector<Role> roles(table.header.size(), Role::skip);
  roles[table.require("filename")] = Role::key;
  roles[table.require("file_offset")] = Role::offset;
  roles[table.require("application")] = Role::tenant;
  roles[table.require("op_type")] = Role::op;
  roles[table.require("request_io_size_bytes")] = Role::size;
  roles[table.require("start_time")] = Role::time;
  return Layout(roles, table, sample.options).parser(table, table.columns);
}

}  // namespace

Format thesios_format() {
  return {
      .name = "thesios",
      .description = "Google's Thesios traces of storage servers; the application is the tenant",
      .has_blocks = true,
      .recognise = recognise_thesios,
      .open = open_thesios};
}

}  // namespace cachescope
