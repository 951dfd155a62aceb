#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <vector>

#include "traces/formats/expansion.hpp"
#include "traces/formats/text.hpp"
#include "traces/text/roles.hpp"

namespace cachescope {

/// Writes the `--format` that gives a table's columns these roles.
using SpecOf = std::string (*)(const TableSample&, const std::vector<Role>&);

/// The role of each column by its name in the header. Throws an Error where no column is a key, or
/// where two have an equal claim.
std::vector<Role> roles_by_header(const TableSample& table, SpecOf spec_of);

/// Makes records of rows whose columns have roles: the part that csv and jsonl share.
class Layout {
 public:
  /// Throws a UsageError unless there is a key and each role is there at most once.
  Layout(const std::vector<Role>& roles, const TableSample& table, const FormatOptions& options);

  Fields fields() const;
  const TimeColumn& times() const { return times_; }
  /// Of a table whose rows all have this many columns.
  std::unique_ptr<Parser> parser(const TableSample& table, std::size_t columns) const;

  template <class SomeRow>
  void add(const SomeRow& row, RecordBatch& batch) const {
    const auto cell = [&](Role role) { return row[place(role)]; };
    Record record;
    if (has(Role::time)) record.time = times_.read(cell(Role::time));
    if (has(Role::tenant)) record.tenant = read_tenant(cell(Role::tenant), batch);
    if (has(Role::size)) record.size = read_size(cell(Role::size), has_decimal_comma_);
    if (has(Role::op)) record.operation = read_operation(cell(Role::op));
    if (has(Role::ttl)) record.ttl = read_ttl(cell(Role::ttl), has_decimal_comma_);
    const std::uint64_t count =
        has(Role::count) ? read_amount(cell(Role::count), "repeat count", has_decimal_comma_) : 1;
    if (blocks_.cuts()) {
      const bool has_object = has(Role::key) && address_ != Role::key;
      blocks_.add_pages(record, has_object ? cell(Role::key) : std::string_view{},
                        read_amount(cell(address_), "offset", has_decimal_comma_), address_unit_,
                        batch, count);
      return;
    }
    record.key = has(Role::key) ? read_key(cell(Role::key), batch)
                                : Label{read_amount(cell(address_), "offset", has_decimal_comma_)};
    if (count == 1) {
      batch.add(record);
    } else {
      add_repeated(record, count, batch);
    }
  }

 private:
  static constexpr std::size_t absent = SIZE_MAX;
  using Places = std::array<std::size_t, role_count>;

  static Places places_of(const std::vector<Role>& roles);
  std::size_t place(Role role) const { return places_[static_cast<std::size_t>(role)]; }
  bool has(Role role) const { return place(role) != absent; }

  Places places_;
  TimeColumn times_;
  BlockCutter blocks_;
  bool has_decimal_comma_;
  Role address_ = Role::key;
  std::uint64_t address_unit_ = 1;
};

}  // namespace cachescope
