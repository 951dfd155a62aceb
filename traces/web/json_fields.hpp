#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "traces/text/table_sample.hpp"

// Which fields of a JSON log hold the facts of a web request.
namespace cachescope {

enum class Fact : std::uint8_t {
  request_line,
  target,
  query,
  method,
  host,
  status,
  bytes,
  range,
  content_range,
  time,
  date,
  tenant,
  duration
};
inline constexpr std::size_t fact_count = static_cast<std::size_t>(Fact::duration) + 1;

/// The name of the nginx variable that holds it.
std::string_view variable_of(Fact fact);
/// Whether a value can be that fact.
bool suits(Fact fact, std::string_view value);
/// Lower for a name that says more surely that it is the fact; nothing for any other name.
std::optional<int> doubt_of(Fact fact, std::string_view name);

/// The name of each fact's field; empty where there is none.
class JsonFields {
 public:
  std::string& operator[](Fact fact) { return names_[static_cast<std::size_t>(fact)]; }
  const std::string& operator[](Fact fact) const { return names_[static_cast<std::size_t>(fact)]; }

  const std::string& key() const {
    return (*this)[(*this)[Fact::request_line].empty() ? Fact::target : Fact::request_line];
  }
  /// Whether a field called `host` names the machine that wrote the log.
  bool is_own_machine(std::string_view name) const {
    return name == "host" && key().find('.') != std::string::npos;
  }
  /// The `--format` that chooses these fields.
  std::string spec() const;

 private:
  std::array<std::string, fact_count> names_;
};

/// By the names and the values of a log's first objects.
JsonFields find_fields(const TableSample& table);
/// Whether they are those of a web log, and not of some other trace that has a field `url`.
bool are_of_web_log(const JsonFields& fields, const TableSample& table);
}  // namespace cachescope
