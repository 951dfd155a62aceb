#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace cachescope {

/// What a column of a table, or a field of a JSON object, holds.
enum class Role {
  key,
  time,
  tenant,
  size,
  op,
  ttl,
  /// How many identical requests the row stands for.
  count,
  /// An address in bytes, which is the key unless there is one.
  offset,
  /// The same in units of 512 bytes.
  sector,
  skip
};

inline constexpr std::size_t role_count = static_cast<std::size_t>(Role::skip);

/// As `--format` spells it; `_` for `skip`.
std::string_view name_of(Role role);
/// Throws a UsageError that lists the names.
Role parse_role(std::string_view name);

/// Without case, punctuation and anything in brackets: `objectid` for `Object ID (hex)`.
std::string plain_name(std::string_view name);

struct NameMeaning {
  Role role = Role::skip;
  /// 0 for the role's own name, 1 for a usual synonym, 2 for a word that may mean something else.
  int doubt = 0;
  /// Nanoseconds or bytes, where the name says it as `time_ms` and `Size (KB)` do; or else 0.
  std::int64_t unit = 0;
};

NameMeaning role_of_name(std::string_view name);

}  // namespace cachescope
