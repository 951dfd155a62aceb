#include "traces/formats/expansion.hpp"
#include "traces/formats/layout.hpp"

// 2019 upload: time, key, image type, size, latency. 2019 text: the same without the type.
// 2016: host and path, query, content type, size, X-Cache.
namespace cachescope {
namespace {

constexpr std::string_view keys_of_2019 = "hashed_path_query hashed_host_path_query";
constexpr std::string_view keys_of_2016 = "hashed_host_path hashed_host_and_path";

bool is_of_2016(const TableSample& table) {
  if (table.find(keys_of_2016)) return true;
  return table.columns == 5 && !table.find(keys_of_2019) && !table.has_shape("****t");
}

Match recognise_wikimedia(const Sample& sample) {
  const TableSample& table = sample.table;
  if (table.find(keys_of_2019) || table.find(keys_of_2016)) return Match::certain;
  if (table.dialect.separator != '\t' || !table.header.empty()) return Match::no;
  const bool fits =
      table.columns == 5 ? table.has_shape("***n*") : table.columns == 4 && table.has_shape("n*nt");
  return fits ? Match::plausible : Match::no;
}

std::unique_ptr<Parser> open_wikimedia(const Sample& sample) {
  const TableSample& table = sample.table;
  if (is_of_2016(table)) {
    const std::size_t path = table.find(keys_of_2016).value_or(0);
    const std::size_t query = table.find("uri_query hashed_query query").value_or(1);
    const std::size_t size = table.find("response_size").value_or(3);
    const std::size_t used = std::max({path, query, size}) + 1;
    const std::size_t columns = std::max(used, table.columns);
    return table_parser(table, {.size = true}, [=](const Row& row, RecordBatch& batch) {
      row.expect(columns, columns);
      batch.add({.key = joined_label(checked_key(row[path]), '?', row[query], batch),
                 .size = row.bytes(size)});
    });
  }
  std::vector<Role> roles(std::max<std::size_t>(table.columns, 4), Role::skip);
  roles[table.find("relative_unix").value_or(0)] = Role::time;
  roles[table.find(keys_of_2019).value_or(1)] = Role::key;
  roles[table.find("response_size").value_or(roles.size() - 2)] = Role::size;
  return Layout(roles, table, sample.options).parser(table, roles.size());
}

}  // namespace

Format wikimedia_format() {
  return {.name = "wikimedia",
          .description = "Wikimedia's CDN traces, 2016 and 2019",
          .recognise = recognise_wikimedia,
          .open = open_wikimedia};
}

}  // namespace cachescope
