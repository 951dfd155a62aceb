// Reads a model from TOML. docs/sla.md describes the file.
#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "readers/sla_files.hpp"
#include "readers/toml_value.hpp"
#include "support/error.hpp"
#include "support/quantity.hpp"
#include "support/text.hpp"

namespace cachescope::sla {
namespace {

constexpr std::uint64_t most_rows = 10'000'000'000;
constexpr std::uint64_t most_row_bytes = std::uint64_t{1} << 20;
constexpr std::uint64_t most_tracks = 50'000'000;
constexpr std::uint64_t most_tenants = 1'000'000;
constexpr double most_database_bytes = 1e18;
/// Beside its key, an index's entry has the tenant, the row's place, a header and a share of the
/// page's free space.
constexpr std::uint64_t index_entry_overhead = 20;

using Value = TomlValue;

Zone read_disk_zone(const Value& value) {
  const std::uint64_t tracks = value["tracks"].count(most_tracks);
  return {tracks, value["sectors"].positive() / static_cast<double>(tracks)};
}

Disk read_disk(const Value& value) {
  Disk disk;
  if (value.has("page")) disk.page_bytes = value["page"].bytes(most_row_bytes);
  if (value.has("read_time")) {
    value.allow({"page", "read_time"});
    disk.seek = value["read_time"].seconds();
    return disk;
  }
  if (value.has("zones")) {
    value.allow({"page", "sector", "rpm", "seek", "zones"});
    for (const Value& zone : value["zones"].elements()) {
      zone.allow({"tracks", "sectors"});
      disk.zones.push_back(read_disk_zone(zone));
    }
  } else {
    value.allow({"page", "sector", "rpm", "seek", "tracks", "sectors", "zones", "read_time"});
    disk.zones.push_back(read_disk_zone(value));
  }
  if (value.has("sector")) disk.sector_bytes = value["sector"].bytes(most_row_bytes);
  disk.rpm = value["rpm"].positive();
  const Value seek = value["seek"];
  if (!seek.is_table()) {
    disk.seek = seek.seconds();
    return disk;
  }
  seek.allow({"short_tracks", "a1", "b1", "a2", "b2"});
  const auto in_seconds = [&](std::string_view key) { return seek[key].number() / 1000; };
  disk.seek_curve = {seek["short_tracks"].count(most_tracks), in_seconds("a1"), in_seconds("b1"),
                     in_seconds("a2"), in_seconds("b2")};
  return disk;
}

/// A column as the file names it. They are in the order of `Schema::columns`.
struct ColumnName {
  std::string table;
  std::string name;
};
using ColumnNames = std::vector<ColumnName>;

/// `indexes = ["id", ["customer", "date"]]`, after the table's columns have been read.
void read_indexes(const Value& table, const ColumnNames& names, Model& model, Schema& schema) {
  const Chunk rows = schema.chunks.back();
  const auto first = std::ranges::find(names, table.name(), &ColumnName::table);
  const std::span own(first, names.end());
  for (const Value& value : table["indexes"].elements()) {
    Index index{schema.chunks.size()};
    std::uint64_t width = index_entry_overhead;
    for (const Value& part : value.is_text() ? std::vector{value} : value.elements()) {
      const std::size_t column =
          names.size() - own.size() + part.look_up("column", part.text(), own);
      if (std::ranges::count(index.columns, column) > 0) part.refuse("an index has a column twice");
      index.columns.push_back(column);
      width += schema.columns[column].bytes / rows.rows;
    }
    if (width > model.page_bytes) value.refuse("an entry of this index is larger than a page");
    schema.chunks.push_back({model.chunk_tables.size(), rows.logical_table, rows.rows});
    model.chunk_tables.push_back({.row_bytes = width, .is_index = true});
    schema.indexes.push_back(std::move(index));
  }
}

void read_logical_table(const Value& table, Model& model, Schema& schema, ColumnNames& names) {
  table.allow({"rows", "chunks", "indexes"});
  const auto declared_end = std::ranges::find_if(model.chunk_tables, &ChunkTable::is_index);
  const std::span declared(model.chunk_tables.begin(), declared_end);
  std::set<std::string> seen;
  const std::size_t logical_table = schema.chunks.size();
  const std::uint64_t rows = table["rows"].count(most_rows);
  for (const Value& value : table["chunks"].elements()) {
    value.allow({"in", "columns"});
    const Value home = value["in"];
    Chunk chunk{home.look_up("chunk table", home.text(), declared), logical_table, rows};
    std::uint64_t width = 0;
    for (const Value& column : value["columns"].members()) {
      if (!seen.insert(column.name()).second) {
        column.refuse("this table already has a column of that name");
      }
      if (schema.columns.size() == most_columns) {
        column.refuse(
            fmt::format("a schema has at most {} columns; leave out those that no query "
                        "reads",
                        most_columns));
      }
      const std::uint64_t bytes = column.bytes(most_row_bytes);
      width += bytes;
      if (width > model.chunk_tables[chunk.chunk_table].row_bytes) {
        column.refuse("the chunk's columns are wider than a row of " + home.text());
      }
      chunk.columns.set(schema.columns.size());
      schema.columns.push_back({column.name(), schema.chunks.size(), bytes * rows});
      names.push_back({table.name(), column.name()});
    }
    schema.chunks.push_back(chunk);
  }
  if (table.has("indexes")) read_indexes(table, names, model, schema);
}

/// `0.04`, `"4%"`, `"1 row"` or `"50 rows"`.
double read_selectivity(const Value& value, std::uint64_t rows) {
  double share = 0;
  if (value.is_text()) {
    const std::string text = value.text();
    const auto words = split(text, ' ');
    const bool counts_rows = words.size() == 2 && (words[1] == "row" || words[1] == "rows");
    share = counts_rows ? try_number(words[0]).value_or(0) / static_cast<double>(rows)
                        : try_percent(text).value_or(0);
  } else {
    share = value.number();
  }
  if (share <= 0 || share > 1) {
    value.refuse(fmt::format(R"(must be a part of the table's {} rows: 0.04, "4%" or "50 rows")",
                             format_count(rows)));
  }
  return share;
}

/// A column that a query names, and those that it could mean.
struct Mention {
  Value value;
  std::string name;
  std::vector<std::size_t> candidates;
};

Mention mention(const Value& value, const std::string& name, const Schema& schema,
                const ColumnNames& names) {
  Mention found{value, name};
  for (std::size_t column = 0; column < names.size(); ++column) {
    if (names[column].name == name || names[column].table + "." + names[column].name == name)
      found.candidates.push_back(column);
  }
  if (found.candidates.empty()) found.candidates = {value.look_up("column", name, schema.columns)};
  return found;
}

/// A name that several tables have means the one whose other columns the query names.
std::size_t resolve(const Mention& asked, std::span<const Mention> all, const Schema& schema,
                    const ColumnNames& names) {
  if (asked.candidates.size() == 1) return asked.candidates.front();
  std::vector<std::size_t> likely;
  std::vector<std::string_view> choices;
  for (const std::size_t column : asked.candidates) {
    choices.emplace_back(schema.columns[column].name);
    const auto is_of_its_table = [&](const Mention& other) {
      return other.candidates.size() == 1 &&
             names[other.candidates[0]].table == names[column].table;
    };
    if (std::ranges::any_of(all, is_of_its_table)) likely.push_back(column);
  }
  if (likely.size() != 1) {
    asked.value.refuse(fmt::format("several tables have a column '{}'; write {}", asked.name,
                                   join(choices, " or ")));
  }
  return likely.front();
}

Query read_query(const Value& value, const Schema& schema, const ColumnNames& names) {
  value.allow({"frequency", "where", "select"});
  Query query{.name = value.name()};
  if (value.has("frequency")) query.frequency = value["frequency"].number();
  std::vector<Mention> mentions;
  for (const Value& entry : value.has("where") ? value["where"].members() : std::vector<Value>()) {
    // To TOML, `orders.id = …` is a table within a table.
    const std::string prefix = entry.is_table() ? entry.name() + "." : "";
    for (const Value& predicate : entry.is_table() ? entry.members() : std::vector{entry})
      mentions.push_back(mention(predicate, prefix + predicate.name(), schema, names));
  }
  const std::size_t predicates = mentions.size();
  if (value.has("select") || predicates == 0) {
    for (const Value& column : value["select"].elements())
      mentions.push_back(mention(column, column.text(), schema, names));
  }
  for (std::size_t at = 0; at < mentions.size(); ++at) {
    const std::size_t column = resolve(mentions[at], mentions, schema, names);
    if (at < predicates) {
      if (query.columns[column]) mentions[at].value.refuse("that column has a predicate already");
      const std::uint64_t rows = schema.chunks[schema.columns[column].chunk].rows;
      query.predicates.push_back({column, read_selectivity(mentions[at].value, rows)});
    }
    query.columns.set(column);
  }
  return query;
}

Schema read_schema(const Value& value, Model& model) {
  value.allow({"tables", "queries"});
  Schema schema{.name = value.name()};
  ColumnNames names;
  for (const Value& table : value["tables"].members())
    read_logical_table(table, model, schema, names);
  for (std::size_t column = 0; column < names.size(); ++column) {
    if (std::ranges::count(names, names[column].name, &ColumnName::name) > 1)
      schema.columns[column].name.insert(0, names[column].table + ".");
  }
  for (const Value& query : value["queries"].members()) {
    schema.queries.push_back(read_query(query, schema, names));
  }
  return schema;
}

TenantGroup read_tenant(const Value& value, const Model& model) {
  value.allow({"schema", "count", "rate", "sla", "frequencies"});
  TenantGroup tenant{.name = value.name(), .sla = value["sla"].seconds()};
  if (tenant.name == "*") value.refuse("that name stands for all tenants");
  if (tenant.sla == 0) value["sla"].refuse("must be above 0");
  if (value.has("schema") || model.schemas.size() > 1) {
    tenant.schema = value["schema"].look_up("schema", value["schema"].text(), model.schemas);
  }
  if (value.has("count")) tenant.count = value["count"].count(most_tenants);
  if (value.has("rate")) tenant.rate = value["rate"].number();
  const std::vector<Query>& queries = model.schemas[tenant.schema].queries;
  for (const Query& query : queries) tenant.frequencies.push_back(query.frequency);
  if (value.has("frequencies")) {
    for (const Value& query : value["frequencies"].members()) {
      tenant.frequencies[query.look_up("query", query.name(), queries)] = query.number();
    }
  }
  if (std::ranges::max(tenant.frequencies) == 0) {
    value.refuse("all of its queries have a frequency of 0; an idle tenant has rate = 0");
  }
  return tenant;
}

Model read_model(const Value& root) {
  root.allow({"disk", "query_time", "chunk_tables", "schemas", "tenants"});
  const Disk disk = read_disk(root["disk"]);
  Model model{.page_bytes = disk.page_bytes, .read = read_time(disk)};
  if (root.has("query_time")) model.query_time = root["query_time"].seconds();
  for (const Value& table : root["chunk_tables"].members()) {
    table.allow({"row_bytes"});
    model.chunk_tables.push_back({table.name(), table["row_bytes"].bytes(disk.page_bytes)});
  }
  for (const Value& schema : root["schemas"].members()) {
    model.schemas.push_back(read_schema(schema, model));
  }
  double bytes = 0;
  for (const Value& value : root["tenants"].members()) {
    const TenantGroup& tenant = model.tenants.emplace_back(read_tenant(value, model));
    for (const Chunk& chunk : model.schemas[tenant.schema].chunks) {
      ChunkTable& table = model.chunk_tables[chunk.chunk_table];
      table.rows += tenant.count * chunk.rows;
      bytes +=
          static_cast<double>(tenant.count * chunk.rows) * static_cast<double>(table.row_bytes);
      if (bytes > most_database_bytes) value.refuse("the database would exceed an exabyte");
    }
  }
  for (ChunkTable& table : model.chunk_tables) {
    const std::uint64_t per_page = disk.page_bytes / table.row_bytes;
    table.pages = (table.rows + per_page - 1) / per_page;
  }
  return model;
}

}  // namespace

Model parse_model(std::string_view toml, const std::string& path) {
  try {
    const toml::table root = toml::parse(toml);
    return read_model({root, "", "", path});
  } catch (const toml::parse_error& error) {
    throw Error(
        fmt::format("{}: line {}: {}", path, error.source().begin.line, error.description()));
  }
}

}  // namespace cachescope::sla
