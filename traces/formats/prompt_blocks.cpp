#include <string>

#include "traces/formats/expansion.hpp"
#include "traces/formats/text.hpp"
#include "traces/prompts/prompt_parser.hpp"
#include "traces/text/json_line.hpp"

// The prompts of an LLM service, where each block of tokens is a request. traces/prompts keeps them
// whole.
namespace cachescope {
namespace {

Match match_prompts(const Sample& sample, std::string_view format) {
  return prompt_format_of(sample.bytes) == format ? Match::certain : Match::no;
}

class SessionParser final : public Parser {
 public:
  explicit SessionParser(TimeUnit unit) : unit_(unit) {
    fields = {.time = true, .tenant = true};
    // A session may span lines, so the file must be one piece.
    framing.lookahead_bytes = Input::longest_line;
  }

  void parse(Cursor& cursor, RecordBatch& batch) const override {
    PromptParser parser;
    while (!cursor.rest.empty() && batch.count() < pause_at) {
      const Session session = parser.parse_session(cursor, unit_);
      Record record{.tenant = read_tenant(session.name, batch)};
      for (const PromptRecord& prompt : session.batch.prompts) {
        record.time = prompt.time.value_or(0);
        for (const std::uint64_t id : session.batch.ids_of(prompt)) {
          record.key = {id};
          batch.add(record);
        }
      }
    }
  }

 private:
  TimeUnit unit_;
};

/// A block can be reused only after the same blocks. Where an id does not cover those, the key
/// joins it to the key before it.
std::unique_ptr<Parser> prompt_parser(const Sample& sample, std::string_view format) {
  const bool ids_cover_prefix = format == "mooncake";
  const PromptTimes times = prompt_times(format, sample.bytes, sample.options.time_unit);
  const TimeUnit unit = times.unit;
  const bool has_times = sample.bytes.find("\"timestamp\"") != std::string_view::npos;
  auto parser = line_parser<JsonLine>(
      {.time = has_times}, [=](std::string_view line, JsonLine& json, RecordBatch& batch) {
        const auto values = json.parse(line);
        Record record;
        if (has_times) record.time = read_time(json_text(values, "timestamp"), unit);
        bool is_first = true;
        for (const JsonValue& value : values) {
          if (value.name != "hash_ids") continue;
          record.key = ids_cover_prefix || is_first
                           ? read_key(value.text, batch)
                           : joined_label(std::to_string(record.key.value), '>', value.text, batch);
          batch.add(record);
          is_first = false;
        }
        if (is_first && line.find("\"hash_ids\"") == std::string_view::npos)
          throw BadRecord("there is no field hash_ids");
        return !is_first;
      });
  if (!times.note.empty()) parser->notes.push_back(times.note);
  return parser;
}

}  // namespace

Format mooncake_format() {
  return {.name = "mooncake",
          .description = "Mooncake's LLM traces; each block of a prompt is a request",
          .checked_on_real_file = true,
          .recognise = [](const Sample& sample) { return match_prompts(sample, "mooncake"); },
          .open = [](const Sample& sample) { return prompt_parser(sample, "mooncake"); }};
}

Format qwen_format() {
  return {.name = "qwen",
          .description = "Qwen's (Bailian) LLM traces; each block of a prompt is a request",
          .recognise = [](const Sample& sample) { return match_prompts(sample, "qwen"); },
          .open = [](const Sample& sample) { return prompt_parser(sample, "qwen"); }};
}

Format sessions_format() {
  return {.name = "sessions",
          .description = "Coding agents' sessions; each block of a prompt is a request",
          .checked_on_real_file = true,
          .recognise = [](const Sample& sample) { return match_prompts(sample, "sessions"); },
          .open = [](const Sample& sample) -> std::unique_ptr<Parser> {
            return std::make_unique<SessionParser>(
                sample.options.time_unit.value_or(TimeUnit::seconds));
          }};
}

}  // namespace cachescope
