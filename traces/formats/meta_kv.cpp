#include <algorithm>

#include "traces/formats/layout.hpp"

namespace cachescope {
namespace {

Match recognise_meta_kv(const Sample& sample) {
  return match_header(sample.table, "key op size op_count key_size");
}

std::unique_ptr<Parser> open_meta_kv(const Sample& sample) {
  const TableSample& table = sample.table;
  // CacheLib's own order, for a file without a header.
  std::vector<Role> roles = {Role::key, Role::op, Role::size, Role::count, Role::skip, Role::ttl};
  roles.resize(std::max<std::size_t>(table.columns, 3), Role::skip);
  if (!table.header.empty()) {
    std::ranges::fill(roles, Role::skip);
    for (const std::string_view name : {"key", "op", "size"})
      roles[table.require(name)] = parse_role(name);
    for (const std::string_view name : {"op_time", "op_count", "ttl", "usecase"}) {
      if (const auto column = table.find(name)) roles[*column] = parse_role(name);
    }
  }
  const Layout layout(roles, table, sample.options);
  return layout.parser(table, roles.size());
}

}  // namespace

Format meta_kv_format() {
  return {.name = "meta-kv",
          .description = "Meta's key-value traces, 2022 and 2024; the use case is the tenant",
          .checked_on_real_file = true,
          .recognise = recognise_meta_kv,
          .open = open_meta_kv};
}

}  // namespace cachescope
