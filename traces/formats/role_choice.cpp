#include "traces/formats/role_choice.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "traces/formats/role_draft.hpp"

namespace cachescope {
namespace {

/// Gives out the roles one after another; each step may rely on those before it.
class Chooser : RoleDraft {
 public:
  using RoleDraft::RoleDraft;

  RoleChoice choose() {
    for (const Role role : {Role::sector, Role::offset, Role::count, Role::ttl, Role::op})
      give(role, claimants(role));
    choose_size();
    choose_time();
    choose_key();
    settle_offset();
    choose_tenant();
    if (!has(Role::key) && !has_address()) refuse_without_key();
    add_key_parts();
    if (!rivals_.empty()) refuse_rivals(rivals_);
    note_splitting_columns();
    return {roles_, notes(), key_doubts()};
  }

 private:
  bool has_offsets(std::size_t column) const {
    return table_.mostly(column, [&](std::string_view cell) {
      return cell.starts_with("0x") || try_amount(cell, table_.dialect.has_decimal_comma());
    });
  }

  /// A doubtful name, such as `type`, counts only if its values suit the role.
  bool suits(Role role, std::size_t column) const {
    const ColumnTraits& traits = traits_[column];
    if (traits.filled == 0) return false;
    if (role == Role::key) return !traits.has_addresses && !traits.is_clock();
    if (role == Role::offset || role == Role::sector) return has_offsets(column);
    if (role == Role::time && meanings_[column].doubt == hinted) {
      // nginx's `request_time` is a duration, even where it happens to rise.
      const bool may_count_up = !plain_name(table_.header[column]).starts_with("requesttime");
      return !traits.wanders &&
             (traits.has_dates || (may_count_up && traits.is_sorted && traits.varies()));
    }
    const DateOrder order = date_order_of(options_, table_, column);
    return table_.mostly(column, [&](std::string_view cell) {
      if (role == Role::time) return try_time(cell, TimeUnit::nanoseconds) || try_date(cell, order);
      if (role == Role::size) return traits.has_whole_numbers;
      return role != Role::op || try_operation(cell).has_value();
    });
  }

  /// The unused columns with the best claim to a role, among those that pass a test.
  template <class Test>
  Columns claimants(Role role, Test test) const {
    Columns columns;
    for (int doubt = 0; doubt <= hinted && columns.empty(); ++doubt) {
      columns = unused([&](std::size_t column) {
        const NameMeaning& meaning = meanings_[column];
        return meaning.role == role && meaning.doubt == doubt &&
               (doubt < doubtful || suits(role, column)) && test(column);
      });
    }
    return columns;
  }
  Columns claimants(Role role) const {
    return claimants(role, [](std::size_t) { return true; });
  }

  void give(Role role, const Columns& columns) {
    if (columns.empty()) return;
    if (columns.size() > 1 && role != Role::key && meanings_[columns[0]].doubt == hinted) {
      remark(fmt::format("is left out, as {} could as well be the {}", name(columns[1]),
                         name_of(role)),
             columns[0], role);
      return;
    }
    roles_[columns.front()] = role;
    if (columns.size() > 1) rivals_ = columns;
  }

  void choose_size() {
    give(Role::size, claimants(Role::size));
    const auto is_count_of_blocks = [&](std::size_t column) {
      return names_a_length(table_.header[column]) && traits_[column].has_whole_numbers;
    };
    // Beside an address, a count is how much was read and not how often.
    for (std::size_t column = 0; has_address() && column < roles_.size(); ++column) {
      if (!is_count_of_blocks(column)) continue;
      roles_[column] = has(Role::size) ? Role::skip : Role::size;
    }
    if (!has(Role::size)) return;
    const bool is_of_value = plain_name(table_.header[place(Role::size)]).starts_with("val");
    for (const std::size_t column :
         unused([&](std::size_t each) { return names_a_key_size(table_.header[each]); })) {
      if (!traits_[column].has_whole_numbers) continue;
      if (is_of_value) {
        roles_[column] = Role::size;
      } else {
        remark("is left out, as the size may include it", column, Role::size);
      }
    }
  }

  /// Small numbers are a duration if they have no trend, or if a better clock stands beside them.
  bool is_latency(std::size_t column) const {
    const ColumnTraits& traits = traits_[column];
    if (!traits.has_numbers || traits.has_dates) return false;
    const Columns clocks =
        claimants(Role::time, [&](std::size_t other) { return traits_[other].has_dates; });
    // Under a doubtful name, dates may be those of the objects, or of whole days.
    const auto is_better = [&](std::size_t other) {
      const ColumnTraits& dates = traits_[other];
      return meanings_[other].doubt < doubtful || !traits.is_sorted ||
             (dates.is_sorted && 2 * dates.distinct > dates.filled + 1);
    };
    if (!clocks.empty() && is_better(clocks[0])) return true;
    // A user who gives --time-unit knows that the column holds times.
    return traits.wanders && !options_.time_unit;
  }

  void choose_time() {
    const Columns named = claimants(Role::time);
    const Columns clocks =
        claimants(Role::time, [&](std::size_t column) { return !is_latency(column); });
    // Several columns of times mostly spell the same moment, so the first will do.
    if (!clocks.empty()) {
      roles_[clocks.front()] = Role::time;
    } else if (!named.empty()) {
      remark("is left out, as it goes up and down like a latency", named.front(), Role::time);
    }
  }

  bool is_numbered_part(std::size_t column) const {
    return scopes_[column] == Scope::part &&
           (traits_[column].has_whole_numbers || is_named(table_.header[column], "range"));
  }

  void choose_key() {
    // An address makes a better key than a column called `id`.
    Columns columns = claimants(Role::key, [&](std::size_t column) {
      return !has_address() || meanings_[column].doubt != doubtful;
    });
    const auto drop_unless_all = [&](auto test) {
      if (!std::ranges::all_of(columns, test)) std::erase_if(columns, test);
    };
    drop_unless_all([&](std::size_t column) { return is_numbered_part(column); });
    drop_unless_all([&](std::size_t column) { return !traits_[column].could_be_key(); });
    drop_unless_all([&](std::size_t column) {
      return meanings_[column].doubt == doubtful && traits_[column].is_counter;
    });
    const auto is_idle = [&](std::size_t column) {
      const ColumnTraits& traits = traits_[column];
      return meanings_[column].doubt == doubtful && !traits.has_paths &&
             (!traits.repeats() || !traits.varies());
    };
    if (!has_address() && std::ranges::all_of(columns, is_idle)) {
      if (const Columns evident = evident_keys(); !evident.empty()) columns = evident;
    }
    give(Role::key, columns);
  }

  /// Which column is the offset within the key, if any.
  void settle_offset() {
    if (!has(Role::key)) return;
    const std::size_t key = place(Role::key);
    if (!has_address() && has(Role::size) &&
        (scopes_[key] == Scope::file || is_named(table_.header[key], "path pathname"))) {
      give(Role::offset, unused([&](std::size_t column) {
             return is_named(table_.header[column], "pos position off ofs start");
           }));
    }
    // An offset that counts the rows is a place in a queue, and one with a sign a time zone.
    if (!has(Role::offset)) return;
    const std::size_t offset = place(Role::offset);
    if (traits_[offset].is_counter || !has_offsets(offset)) roles_[offset] = Role::skip;
  }

  /// Whether objects are places on a disk or in a file, so that equal keys need not be one object.
  bool has_places() const {
    return has_address() || options_.block_size > 0 ||
           (has(Role::key) && is_numbered_part(place(Role::key)));
  }

  void choose_tenant() {
    const auto is_device = [&](std::size_t column) { return scopes_[column] == Scope::disk; };
    const auto is_volume = [&](std::size_t column) {
      const bool is_machine = scopes_[column] == Scope::machine || scopes_[column] == Scope::site;
      return has_places() && (is_device(column) || (is_machine && !has_file()));
    };
    const auto makes_sense = [&](std::size_t column) {
      const ColumnTraits& traits = traits_[column];
      if (meanings_[column].doubt == 0 || is_volume(column)) return true;
      const bool is_clients_device = plain_name(table_.header[column]).starts_with("device");
      return !traits.has_addresses && !traits.is_clock() && !is_clients_device;
    };
    const Columns named = claimants(Role::tenant);
    const Columns columns = claimants(Role::tenant, makes_sense);
    if (std::ranges::all_of(columns, is_volume)) {
      for (const std::size_t column : unused(is_volume)) roles_[column] = Role::tenant;
    } else {
      give(Role::tenant, columns);
    }
    if (has(Role::tenant)) {
      note_doubtful_tenant(place(Role::tenant));
    } else if (!named.empty() && traits_[named[0]].varies()) {
      const bool is_time = traits_[named[0]].is_clock();
      remark(fmt::format("is not taken for the tenant, as it seems to be {}",
                         is_time ? "a time" : "the client's"),
             named[0], Role::tenant);
    }
  }

  bool has_file() const {
    return (has(Role::key) && !is_numbered_part(place(Role::key))) ||
           std::ranges::count(scopes_, Scope::file) > 0;
  }

  /// A host may be a site, whose keys are its own, or one of the machines that share them.
  void note_doubtful_tenant(std::size_t column) {
    const ColumnTraits& traits = traits_[column];
    const auto is_domain = [](std::string_view cell) { return cell.find('.') < cell.size(); };
    if (!has(Role::key) || scopes_[column] == Scope::disk || !splits_keys(column)) return;
    if (traits.has_addresses || traits.is_clock()) {
      remark(fmt::format("holds {}, and each is a tenant with objects of its own",
                         traits.has_addresses ? "addresses" : "times"),
             column, Role::skip);
    } else if (scopes_[column] == Scope::site && !table_.mostly(column, is_domain)) {
      remark("is the tenant, so one key under two of them is two objects", column, Role::skip);
    }
  }

  /// Of the names that do so only beside certain others.
  bool tells_places_apart(std::string_view column_name) const {
    // A descriptor is one file only within its process.
    if (is_named(column_name, "pid")) return table_.find("fd").has_value() && has_places();
    if (is_named(column_name, "index pgoff"))
      return has(Role::key) && is_named(table_.header[place(Role::key)], "ino inode");
    return has_address() && is_named(column_name, "name partition");
  }

  void add_key_parts() {
    const bool has_key = has(Role::key);
    const std::size_t key = place(Role::key);
    const bool is_url = has_key && (traits_[key].has_paths ||
                                    is_named(table_.header[key], "url uri path requesturi"));
    const auto any_key_has = [&](std::string_view text) {
      return std::ranges::any_of(table_.rows, [&](const Cells& row) {
        return key < row.size() && row[key].find(text) != std::string::npos;
      });
    };
    const auto tells_apart = [&](std::size_t column) {
      switch (scopes_[column]) {
        case Scope::file:
        case Scope::disk:
          return has_places() || (scopes_[column] == Scope::disk && has_key &&
                                  scopes_[key] == Scope::file && !traits_[key].has_paths);
        case Scope::machine:
          return has_places() && !has_file();
        case Scope::site:
          return is_url ? !traits_[column].has_addresses && !any_key_has("://")
                        : has_places() && !has_file();
        case Scope::collection:
          return true;
        case Scope::query:
          return is_url && !any_key_has("?");
        case Scope::part:
          return is_numbered_part(column);
        default:
          return tells_places_apart(table_.header[column]);
      }
    };
    for (const std::size_t column : unused(tells_apart)) {
      if (!traits_[column].has_fractions) roles_[column] = Role::key;
    }
  }

  void note_splitting_columns() {
    for (const std::size_t column : unused([&](std::size_t each) {
           const Scope scope = scopes_[each];
           return !is_remarked(each) &&
                  (scope == Scope::variant || scope == Scope::file || scope == Scope::disk);
         })) {
      if (!splits_keys(column)) continue;
      remark("is left out, though it differs between requests for one key", column, Role::key);
    }
    if (has(Role::count) && has(Role::key) && is_numbered_part(place(Role::key)) &&
        names_a_length(table_.header[place(Role::count)])) {
      remark("is taken for a number of identical requests, and not for a length",
             place(Role::count), Role::skip);
    }
  }

  Columns rivals_;
};

}  // namespace

std::unique_ptr<Parser> RoleChoice::disclose(std::unique_ptr<Parser> parser) const {
  parser->notes.insert(parser->notes.end(), notes.begin(), notes.end());
  parser->key_doubts = key_doubts;
  return parser;
}

RoleChoice choose_roles(const TableSample& table, const FormatOptions& options, SpecOf spec_of) {
  return Chooser(table, options, spec_of).choose();
}

std::vector<Role> roles_by_header(const TableSample& table, SpecOf spec_of) {
  return choose_roles(table, {}, spec_of).roles;
}

}  // namespace cachescope
