#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "traces/io/pieces.hpp"
#include "traces/load_options.hpp"

namespace cachescope {

/// Bounds a prompt and a block.
inline constexpr std::uint32_t most_prompt_tokens = 1U << 30;

/// A prompt as its file has it.
struct PromptRecord {
  std::size_t first_id = 0;
  std::uint32_t id_count = 0;
  std::optional<std::uint32_t> tokens;
  /// 0 unless it is stated.
  std::uint32_t block_tokens = 0;
  std::optional<Time> time;
  /// Its conversation, and the one that this continues.
  std::optional<std::uint64_t> chat;
  std::optional<std::uint64_t> parent_chat;
  /// Its line, or in a session its number among the requests; from 1.
  std::uint64_t place = 0;
};

struct PromptBatch {
  std::vector<PromptRecord> prompts;
  /// A whole number is itself, and anything else is a hash.
  std::vector<std::uint64_t> ids;

  std::span<const std::uint64_t> ids_of(const PromptRecord& prompt) const {
    return std::span(ids).subspan(prompt.first_id, prompt.id_count);
  }
};

/// An agent's requests and those of its sub-agents, in the order of their times.
struct Session {
  std::string name;
  /// Whether its ids mean the same blocks in other sessions.
  bool shares_ids = false;
  std::set<std::string> models;
  PromptBatch batch;
};

inline bool is_prompt_format(std::string_view name) {
  return name == "mooncake" || name == "qwen" || name == "sessions";
}
/// The name of the format of prompts that a text starts as; empty if there is none.
std::string_view prompt_format_of(std::string_view start);

struct PromptTimes {
  TimeUnit unit;
  /// For the user, where the unit is neither theirs nor the format's.
  std::string note;
};
/// The unit is the user's, or else that of a Unix time on the first line, or else the format's.
PromptTimes prompt_times(std::string_view format, std::string_view start,
                         std::optional<TimeUnit> given);

/// simdjson behind a light header. Both functions throw BadRecord.
class PromptParser {
 public:
  PromptParser();
  ~PromptParser();

  /// Adds a line of Mooncake's or Qwen's to the batch.
  void parse_line(std::string_view line, TimeUnit unit, PromptBatch& batch);
  /// Moves past one session, which may span lines, and past the blanks after it.
  Session parse_session(Cursor& cursor, TimeUnit unit);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace cachescope
