#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>

namespace cachescope {

/// A number, a string or a literal within a JSON object.
struct JsonValue {
  /// With dots below the top level, such as `request.uri`. Each element of an array has the
  /// array's.
  std::string_view name;
  /// A number as it is spelled, a string unescaped, and nothing for null.
  std::string_view text;
};

/// simdjson behind a light header.
class JsonLine {
 public:
  JsonLine();
  ~JsonLine();

  /// The values of one object, valid until the next call. Throws BadRecord for anything else.
  std::span<const JsonValue> parse(std::string_view line);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// The text of the first value of this name; empty where there is none.
std::string_view json_text(std::span<const JsonValue> values, std::string_view name);

}  // namespace cachescope
