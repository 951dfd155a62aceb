#include "traces/text/json_line.hpp"

#include <simdjson.h>

#include <deque>
#include <vector>

#include "support/text.hpp"
#include "traces/io/pieces.hpp"
#include "traces/text/values.hpp"

namespace cachescope {

namespace json = simdjson::ondemand;

struct JsonLine::State {
  json::parser parser;
  std::string padded;
  std::deque<std::string> nested_names;
  std::vector<JsonValue> values;

  void add_members(json::object object, std::string_view outer, int depth) {
    for (json::field field : object) {
      std::string_view name = field.unescaped_key();
      if (depth > 0) name = nested_names.emplace_back(outer).append(".").append(name);
      add(field.value(), name, depth + 1);
    }
  }

  void add(json::value value, std::string_view name, int depth) {
    constexpr int deepest = 8;
    constexpr std::size_t longest_name = 256;
    if (depth > deepest || name.size() > longest_name) return;
    const json::json_type type = value.type();
    if (type == json::json_type::object) {
      add_members(value.get_object(), name, depth);
    } else if (type == json::json_type::array) {
      for (json::value element : value.get_array()) add(element, name, depth + 1);
    } else if (type == json::json_type::string) {
      values.push_back({name, value.get_string()});
    } else {
      // Numbers stay text, so that keys of any length are kept whole.
      values.push_back({name, type == json::json_type::null ? "" : trim(value.raw_json_token())});
    }
  }
};

JsonLine::JsonLine() : state_(std::make_unique<State>()) {}
JsonLine::~JsonLine() = default;

std::span<const JsonValue> JsonLine::parse(std::string_view line) {
  State& state = *state_;
  state.values.clear();
  state.nested_names.clear();
  state.padded.assign(line).append(simdjson::SIMDJSON_PADDING, '\0');
  try {
    json::document document =
        state.parser.iterate(state.padded.data(), line.size(), state.padded.size());
    state.add_members(document.get_object(), {}, 0);
    if (document.current_location().error() == simdjson::SUCCESS) {
      throw BadRecord(excerpt(line) + " goes on after its JSON object");
    }
  } catch (const simdjson::simdjson_error&) {
    throw BadRecord(excerpt(line) + " is not one whole JSON object");
  }
  return state.values;
}

std::string_view json_text(std::span<const JsonValue> values, std::string_view name) {
  for (const JsonValue& value : values) {
    if (value.name == name) return value.text;
  }
  return {};
}

}  // namespace cachescope
