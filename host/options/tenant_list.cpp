#include "host/options/tenant_list.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <unordered_map>

#include "host/tables/outcome_table.hpp"
#include "support/text.hpp"
#include "traces/text/roles.hpp"
#include "traces/text/table_sample.hpp"
#include "traces/text/values.hpp"

namespace cachescope {
namespace {

using Names = std::unordered_map<std::string, TenantId>;

/// Each tenant as our files spell it, and else as the trace does.
Names names_of(const Objects& objects) {
  Names names = {{"*", all_tenants}};
  const auto add = [&](auto spelling) {
    for (TenantId id = 0; id < objects.tenant_names.size(); ++id) {
      names.try_emplace(spelling(tenant_label(objects, id)), id);
    }
  };
  add(spreadsheet_text);
  add(printable);
  add([](const std::string& label) { return label; });
  return names;
}

std::string text_of(Input& input) {
  constexpr std::size_t longest = std::size_t{256} << 20;
  if (!input.is_text()) throw Error("this is not text; save it as CSV");
  input.decode_text();
  std::string text;
  for (std::string_view part = input.sample(); !part.empty(); part = input.sample()) {
    text += part;
    input.stream().skip(part.size());
    if (text.size() > longest) throw Error("this is too long for a list of tenants");
  }
  return text;
}

template <class Test>
std::optional<std::size_t> find_cell(const Row& row, Test test) {
  for (std::size_t column = 0; column < row.size(); ++column) {
    if (test(row[column])) return column;
  }
  return std::nullopt;
}

class ListReader {
 public:
  ListReader(const Objects& objects, const TenantListShape& shape, Dialect dialect)
      : names_(names_of(objects)), shape_(shape), dialect_(dialect) {}

  /// Nothing for a title, a header or a tenant that the trace lacks.
  std::optional<TenantEntry> read(const Row& row, std::uint64_t line) {
    const bool is_tag = row[0].starts_with('#') && !names_.contains(std::string(row[0]));
    if (!has_begun_ && (read_header(row) || is_title(row))) return std::nullopt;
    if (is_tag && row.size() == 1) return std::nullopt;
    has_begun_ = true;
    row.expect(std::max(tenant_column_, value_column_) + 1, columns_);
    const std::string_view name = row[tenant_column_];
    if (!heading_.empty() && row[value_column_] == heading_) return std::nullopt;
    const auto found = names_.find(std::string(name));
    if (found == names_.end()) {
      if (name.empty()) throw BadRecord("the tenant is empty");
      if (strangers_++ == 0) first_stranger_ = fmt::format("{} on line {}", excerpt(name), line);
      return std::nullopt;
    }
    if (const auto [first, is_new] = lines_.try_emplace(found->second, line); !is_new) {
      throw BadRecord(
          fmt::format("the tenant {} is already on line {}", excerpt(name), first->second));
    }
    return TenantEntry{found->second, row[value_column_], heading_,
                       unit_column_ < row.size() ? row[unit_column_] : std::string_view(),
                       dialect_.has_decimal_comma()};
  }

  void finish(const std::string& name, Progress& progress) const {
    if (lines_.empty() && strangers_ == 0) {
      throw Error(fmt::format("there is no row with a tenant and its {}", shape_.value_name));
    }
    if (strangers_ == 0) return;
    if (lines_.empty()) {
      throw Error(fmt::format("none of its tenants is in the trace, such as {}", first_stranger_));
    }
    progress.note(fmt::format("{}: left out {} that the trace does not have: {}{}", name,
                              strangers_ == 1 ? "a tenant" : format_count(strangers_) + " tenants",
                              first_stranger_, strangers_ == 1 ? "" : " and others"));
  }

 private:
  static bool starts_as_number(std::string_view cell) {
    return cell.find_first_of("0123456789+-.,") == 0;
  }

  /// Words above the table, or a header of names that mean nothing here.
  bool is_title(const Row& row) const {
    if (names_.contains(std::string(row[0]))) return false;
    for (std::size_t column = 1; column < row.size(); ++column) {
      if (starts_as_number(row[column])) return false;
    }
    return true;
  }

  bool read_header(const Row& row) {
    const auto named = [&](std::string_view word) {
      return find_cell(row, [&](std::string_view cell) { return plain_name(cell) == word; });
    };
    std::optional<std::size_t> value;
    for (const std::string_view word : split(shape_.headings, ' ')) {
      if (!value) value = named(word);
    }
    for (const std::string_view word : split(shape_.headings, ' ')) {
      if (value) break;
      value =
          find_cell(row, [&](std::string_view cell) { return plain_name(cell).starts_with(word); });
    }
    if (!value || find_cell(row, starts_as_number)) return false;
    auto tenant = named("tenant");
    if (!tenant) {
      tenant = find_cell(
          row, [](std::string_view cell) { return role_of_name(cell).role == Role::tenant; });
    }
    if (!tenant) {
      tenant = find_cell(
          row, [&](std::string_view cell) { return !cell.empty() && cell != row[*value]; });
      // A title has one cell, and a row that names a tenant has a bad value.
      if (!tenant || names_.contains(std::string(row[*tenant]))) return false;
    }
    tenant_column_ = *tenant;
    value_column_ = *value;
    unit_column_ = named("unit").value_or(Row::most_fields);
    columns_ = row.size();
    heading_ = row[*value];
    has_begun_ = true;
    return true;
  }

  Names names_;
  TenantListShape shape_;
  Dialect dialect_;
  bool has_begun_ = false;
  std::size_t tenant_column_ = 0;
  std::size_t value_column_ = 1;
  std::size_t unit_column_ = Row::most_fields;
  std::size_t columns_ = 2;
  std::string heading_;
  std::unordered_map<TenantId, std::uint64_t> lines_;
  std::uint64_t strangers_ = 0;
  std::string first_stranger_;
};

}  // namespace

void read_tenant_list(const std::string& path, const Objects& objects, const TenantListShape& shape,
                      Progress& progress, const std::function<void(const TenantEntry&)>& take) {
  naming_input(path, [&] {
    Input input(path);
    const std::string text = text_of(input);
    Dialect dialect = sample_table(text).dialect;
    if (dialect.separator == Dialect::none) dialect = {};
    dialect.starts_with_text = true;
    ListReader list(objects, shape, dialect);
    Cursor cursor{text};
    try {
      for (RowReader rows(cursor, dialect); rows.next();) {
        if (const auto entry = list.read(rows.row(), cursor.lines)) take(*entry);
      }
    } catch (const BadRecord& error) {
      throw Error(fmt::format("line {}: {}", cursor.lines, error.what()));
    }
    list.finish(input_name(path), progress);
  });
}

}  // namespace cachescope
