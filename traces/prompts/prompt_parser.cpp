#include "traces/prompts/prompt_parser.hpp"

#include <fmt/core.h>
#include <simdjson.h>

#include <algorithm>

#include "support/quantity.hpp"
#include "support/text.hpp"
#include "traces/label.hpp"
#include "traces/text/column_traits.hpp"
#include "traces/text/json_table.hpp"
#include "traces/text/table_sample.hpp"
#include "traces/text/times.hpp"
#include "traces/text/values.hpp"

namespace cachescope {
namespace {

namespace json = simdjson::ondemand;

constexpr std::size_t nowhere = std::string_view::npos;
constexpr std::string_view blanks = " \t\r\n";

/// A string's text, a number as it is spelled, and nothing for null.
std::string_view text_of(json::value value, std::string_view field) {
  const json::json_type type = value.type();
  if (type == json::json_type::string) return value.get_string();
  if (type == json::json_type::null) return {};
  if (type != json::json_type::number)
    throw BadRecord(fmt::format("{} is neither a number nor a string", field));
  const std::string_view token = value.raw_json_token();
  return token.substr(0, token.find_first_of(blanks));
}

std::uint32_t tokens_of(json::value value, std::string_view field) {
  const std::string_view text = text_of(value, field);
  const auto tokens = try_amount(text);
  if (!tokens || *tokens == 0 || *tokens > most_prompt_tokens)
    refuse_value(field, text, "a count of tokens from 1 to 2^30");
  return static_cast<std::uint32_t>(*tokens);
}

/// Nothing for null. pandas writes the whole numbers of a column with gaps as `7.0`.
std::optional<std::uint64_t> id_of(json::value value, std::string_view field) {
  const bool is_number = value.type() == json::json_type::number;
  std::string_view text = text_of(value, field);
  if (is_number && text.ends_with(".0")) text.remove_suffix(2);
  return text.empty() ? std::nullopt : std::optional(label_of(text).value);
}

void read_ids(json::value value, PromptRecord& prompt, std::vector<std::uint64_t>& ids) {
  if (value.type() != json::json_type::array) throw BadRecord("hash_ids is not a list");
  prompt.first_id = ids.size();
  for (json::value element : value.get_array()) {
    std::uint64_t id = 0;
    if (element.get_uint64().get(id) != simdjson::SUCCESS) [[unlikely]] {
      const auto name = id_of(element, "one of hash_ids");
      if (!name) throw BadRecord("one of hash_ids is empty");
      id = *name;
    }
    ids.push_back(id);
  }
  if (ids.size() - prompt.first_id > most_prompt_tokens) throw BadRecord("hash_ids is too long");
  prompt.id_count = static_cast<std::uint32_t>(ids.size() - prompt.first_id);
}

PromptRecord read_line(json::object object, TimeUnit unit, std::vector<std::uint64_t>& ids) {
  PromptRecord prompt;
  bool has_ids = false;
  for (json::field field : object) {
    const std::string_view name = field.unescaped_key();
    if (name == "hash_ids") {
      read_ids(field.value(), prompt, ids);
      has_ids = true;
    } else if (name == "input_length") {
      prompt.tokens = tokens_of(field.value(), name);
    } else if (name == "block_size") {
      prompt.block_tokens = tokens_of(field.value(), name);
    } else if (name == "timestamp") {
      prompt.time = read_time(text_of(field.value(), name), unit);
    } else if (name == "chat_id" || name == "session_id") {
      prompt.chat = id_of(field.value(), name);
    } else if (name == "parent_chat_id") {
      prompt.parent_chat = id_of(field.value(), name);
      if (prompt.parent_chat == label_of("-1").value) prompt.parent_chat.reset();
    }
  }
  if (!has_ids) throw BadRecord("there is no field hash_ids");
  if (!prompt.tokens && prompt.id_count == 0) throw BadRecord("the prompt is empty");
  return prompt;
}

class SessionReader {
 public:
  explicit SessionReader(TimeUnit unit) : unit_(unit) {}

  Session read(json::object object) {
    std::uint32_t block_tokens = 0;
    bool has_requests = false;
    for (json::field field : object) {
      const std::string_view name = field.unescaped_key();
      if (name == "id") {
        session_.name = text_of(field.value(), name);
      } else if (name == "block_size") {
        block_tokens = tokens_of(field.value(), name);
      } else if (name == "hash_id_scope") {
        const std::string_view scope = text_of(field.value(), name);
        if (scope != "local" && scope != "global") refuse_value(name, scope, "local or global");
        session_.shares_ids = scope == "global";
      } else if (name == "requests") {
        read_requests(field.value(), 0);
        has_requests = true;
      }
    }
    if (!has_requests) throw BadRecord("there is no field requests");
    for (PromptRecord& prompt : prompts()) prompt.block_tokens = block_tokens;
    std::ranges::stable_sort(prompts(), {}, &PromptRecord::time);
    return std::move(session_);
  }

 private:
  std::vector<PromptRecord>& prompts() { return session_.batch.prompts; }

  void read_requests(json::value value, int depth) {
    constexpr int deepest = 16;
    if (value.type() != json::json_type::array) throw BadRecord("requests is not a list");
    if (depth > deepest) throw BadRecord("its sub-agents are nested too deeply");
    for (json::value entry : value.get_array()) {
      try {
        read_entry(entry.get_object(), depth);
      } catch (const BadRecord& bad) {
        if (depth > 0) throw;
        throw BadRecord(fmt::format("request {}: {}", prompts().size() + 1, bad.what()));
      }
    }
  }

  void read_entry(json::object object, int depth) {
    const std::size_t first = prompts().size();
    PromptRecord prompt{.place = first + 1};
    bool has_ids = false;
    bool is_subagent = false;
    for (json::field field : object) {
      const std::string_view name = field.unescaped_key();
      if (name == "t") {
        prompt.time = read_time(text_of(field.value(), name), unit_);
      } else if (name == "type") {
        is_subagent |= text_of(field.value(), name) == "subagent";
      } else if (name == "model") {
        session_.models.emplace(text_of(field.value(), name));
      } else if (name == "in") {
        prompt.tokens = tokens_of(field.value(), name);
      } else if (name == "hash_ids") {
        read_ids(field.value(), prompt, session_.batch.ids);
        has_ids = true;
      } else if (name == "requests") {
        read_requests(field.value(), depth + 1);
        is_subagent = true;
      }
    }
    if (!prompt.time) throw BadRecord("there is no field t");
    if (is_subagent) {
      for (PromptRecord& inner : std::span(prompts()).subspan(first)) {
        inner.time = inner.time.value_or(0) + *prompt.time;
        if (std::abs(*inner.time) >= Time{latest_time}) throw BadRecord("t is out of range");
      }
      return;
    }
    if (!prompt.tokens) throw BadRecord("there is no field in");
    if (!has_ids) throw BadRecord("there is no field hash_ids");
    prompts().push_back(prompt);
  }

  TimeUnit unit_;
  Session session_;
};

/// Up to the brace that closes the first one, or else all of the text.
std::size_t object_length(std::string_view text) {
  std::size_t depth = 0;
  bool is_quoted = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char letter = text[at];
    if (letter == '\\') ++at;
    if (letter == '"') is_quoted = !is_quoted;
    if (is_quoted) continue;
    if (letter == '{') ++depth;
    if (letter == '}' && depth-- <= 1) return at + 1;
  }
  return text.size();
}

}  // namespace

std::string_view prompt_format_of(std::string_view start) {
  const std::size_t brace = start.find_first_not_of(blanks);
  const std::size_t ids = start.find("\"hash_ids\"");
  if (ids == nowhere) return {};
  constexpr std::string_view requests = "\"requests\"";
  if (const std::size_t at = start.find(requests); at < ids && start[brace] == '{') {
    if (start[start.find_first_not_of(" \t\r\n:", at + requests.size())] == '[') return "sessions";
  }
  const auto lines = sample_lines(start, 1);
  if (lines.empty() || !lines[0].starts_with('{') || lines[0].find("\"hash_ids\"") == nowhere)
    return {};
  return lines[0].find("\"chat_id\"") == nowhere ? "mooncake" : "qwen";
}

PromptTimes prompt_times(std::string_view format, std::string_view start,
                         std::optional<TimeUnit> given) {
  if (given) return {*given};
  const TimeUnit own = format == "mooncake" ? TimeUnit::milliseconds : TimeUnit::seconds;
  if (format == "sessions") return {own};
  const TableSample table = tabulate_json(sample_lines(start, 1));
  const std::string_view time = first_value(table, "timestamp");
  const TimeUnit unit = time_unit_by_size(time);
  if (unit == own || !try_number(time) || !is_unix_time(time)) return {own};
  return {unit,
          fmt::format("its times are taken for Unix times in {}; --time-unit gives another unit",
                      name_of(unit))};
}

struct PromptParser::State {
  json::parser parser;
  std::string padded;

  template <class Read>
  auto parse(std::string_view text, Read read) {
    padded.assign(text).append(simdjson::SIMDJSON_PADDING, '\0');
    try {
      json::document document = parser.iterate(padded.data(), text.size(), padded.size());
      auto result = read(document.get_object());
      if (document.current_location().error() != simdjson::SUCCESS) return result;
    } catch (const simdjson::simdjson_error&) {  // NOLINT(bugprone-empty-catch): thrown below
    }
    throw BadRecord(excerpt(text) + " is not one whole JSON object");
  }
};

PromptParser::PromptParser() : state_(std::make_unique<State>()) {}
PromptParser::~PromptParser() = default;

void PromptParser::parse_line(std::string_view line, TimeUnit unit, PromptBatch& batch) {
  batch.prompts.push_back(
      state_->parse(line, [&](json::object object) { return read_line(object, unit, batch.ids); }));
}

Session PromptParser::parse_session(Cursor& cursor, TimeUnit unit) {
  const std::size_t length = object_length(cursor.rest);
  const std::string_view text = cursor.rest.substr(0, length);
  const std::string_view taken =
      cursor.rest.substr(0, cursor.rest.find_first_not_of(blanks, length));
  cursor.rest.remove_prefix(taken.size());
  // An error names the line on which the session starts.
  const std::uint64_t before = cursor.lines++;
  Session session =
      state_->parse(text, [&](json::object object) { return SessionReader(unit).read(object); });
  cursor.lines = before + static_cast<std::uint64_t>(std::ranges::count(taken, '\n'));
  return session;
}

}  // namespace cachescope
