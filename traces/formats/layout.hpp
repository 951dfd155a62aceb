#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <vector>

#include "traces/formats/expansion.hpp"
#include "traces/formats/text.hpp"
#include "traces/text/detail/verbs.hpp"
#include "traces/text/roles.hpp"

namespace cachescope {

/// Writes the `--format` that gives a table's columns these roles.
using SpecOf = std::string (*)(const TableSample&, const std::vector<Role>&);

/// The role of each column by its name and its values. Throws an Error where no column is a key, or
/// where two have an equal claim.
std::vector<Role> roles_by_header(const TableSample& table, SpecOf spec_of);

/// Makes records of rows whose columns have roles: the part that csv and jsonl share.
class Layout {
 public:
  /// Several keys or tenants are one together, and several sizes add up. Throws a UsageError unless
  /// there is a key and each other role is there at most once.
  Layout(const std::vector<Role>& roles, const TableSample& table, const FormatOptions& options);

  Fields fields() const;
  const TimeColumn& times() const { return times_; }
  /// Tells the user of the units that were assumed.
  std::unique_ptr<Parser> disclose(std::unique_ptr<Parser> parser) const;
  /// Of a table whose rows all have this many columns.
  std::unique_ptr<Parser> parser(const TableSample& table, std::size_t columns) const;

  /// False for a row that stands for no request.
  template <class SomeRow>
  bool add(const SomeRow& row, RecordBatch& batch) const {
    const auto cell = [&](Role role) { return row[place(role)]; };
    Record record;
    if (has(Role::time)) {
      record.time =
          date_ == absent ? times_.read(cell(Role::time)) : joined_time(row[date_], row[date_ + 1]);
    }
    if (has(Role::tenant)) record.tenant = read_tenant(text_of(row, Role::tenant, tenants_), batch);
    if (has(Role::op)) {
      const Verb& verb = read_verb(cell(Role::op));
      record.operation = verb.operation;
      record.marks = verb.marks;
    }
    if (has(Role::size)) read_sizes(row, record);
    if (has(Role::ttl)) read_lifetime(cell(Role::ttl), record);
    const std::string_view key =
        has(Role::key) ? text_of(row, Role::key, keys_) : std::string_view{};
    if (is_one_record_per_key_) {
      record.key = read_key(key, batch);
      batch.add(record);
      return true;
    }
    return expand(record, key, cell(address_), has(Role::count) ? cell(Role::count) : "1", batch);
  }

 private:
  static constexpr std::size_t absent = SIZE_MAX;
  using Places = std::array<std::size_t, role_count>;

  using Columns = std::vector<std::size_t>;

  struct SizeColumn {
    std::size_t place;
    /// Bytes, as the header names them; 0 where it does not.
    std::int64_t unit;
    bool is_of_key;
  };

  static Places places_of(const std::vector<Role>& roles);
  static std::size_t date_place(const TableSample& table, std::size_t time);
  Time joined_time(std::string_view date, std::string_view time_of_day) const;
  SizeColumn size_column(const TableSample& table, std::size_t column);

  /// Valid until this thread's next call.
  template <class SomeRow>
  std::string_view text_of(const SomeRow& row, Role role, const Columns& columns) const {
    if (columns.empty()) return row[place(role)];
    std::string& text = empty_scratch();
    for (const std::size_t column : columns) append_part(row[column], text);
    // If every part is empty, the text is only the bars, and counts as an empty cell.
    return text.size() == columns.size() ? "" : std::string_view(text).substr(1);
  }
  static std::string& empty_scratch();
  static void append_part(std::string_view part, std::string& text);

  template <class SomeRow>
  void read_sizes(const SomeRow& row, Record& record) const {
    record.size = bytes_in(row[size_.place], size_.unit);
    if (more_sizes_.empty()) return;
    bool has_value = record.size > 0 && !size_.is_of_key;
    for (const SizeColumn& column : more_sizes_) {
      const std::uint64_t part = bytes_in(row[column.place], column.unit);
      has_value |= part > 0 && !column.is_of_key;
      record.size += part;
    }
    if (record.size > most_object_bytes) throw BadRecord("the size is out of range");
    if (has_value || record.operation == Operation::write) return;
    // A read that missed shows the size of its key alone.
    record.size = 0;
    if (record.operation == Operation::read && record.marks == 0)
      record.marks = Mark::missed | Mark::partial_size;
  }
  std::uint64_t bytes_in(std::string_view text, std::int64_t unit) const {
    return unit == 0 ? read_size(text, has_decimal_comma_) : scaled_size(text, unit);
  }
  std::uint64_t scaled_size(std::string_view text, std::int64_t unit) const;
  std::uint64_t address_of(std::string_view text) const;
  void read_lifetime(std::string_view text, Record& record) const;
  bool expand(Record record, std::string_view key, std::string_view address, std::string_view count,
              RecordBatch& batch) const;
  std::size_t place(Role role) const { return places_[static_cast<std::size_t>(role)]; }
  bool has(Role role) const { return place(role) != absent; }

  Places places_;
  // Each is empty unless its role has several columns.
  Columns keys_;
  Columns tenants_;
  /// Of a column of dates that one of times of day follows.
  std::size_t date_;
  TimeColumn times_;
  BlockCutter blocks_;
  bool has_decimal_comma_;
  SizeColumn size_{};
  std::vector<SizeColumn> more_sizes_;
  /// As the header names it; 0 where it does not.
  std::int64_t ttl_unit_;
  /// Whether the keys are like `GET /a HTTP/1.1`, as in a web server's log in JSON.
  bool has_request_lines_;
  bool is_one_record_per_key_;
  bool is_key_value_;
  Role address_ = Role::key;
  std::uint64_t address_unit_ = 1;
  std::vector<std::string> assumptions_;
};

}  // namespace cachescope
