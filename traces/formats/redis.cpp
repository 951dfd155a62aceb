#include <algorithm>
#include <string>

#include "support/text.hpp"
#include "traces/formats/redis_commands.hpp"
#include "traces/formats/text.hpp"
#include "traces/text/coded_byte.hpp"

// The output of MONITOR: `1700000000.123456 [0 127.0.0.1:50000] "GET" "key"`. Replies are not
// shown, so sizes come only from the values that are written.
namespace cachescope {
namespace {

using Words = std::vector<std::string>;

/// `rest` starts after the backslash.
char take_escape(std::string_view& rest) {
  constexpr std::string_view letters = "nrtab";
  constexpr std::string_view meanings = "\n\r\t\a\b";
  const char letter = rest.front();
  rest.remove_prefix(1);
  if (const auto byte = letter == 'x' ? coded_byte(rest) : std::nullopt) {
    rest.remove_prefix(2);
    return *byte;
  }
  const std::size_t known = letters.find(letter);
  return known == std::string_view::npos ? letter : meanings[known];
}

/// `rest` starts after the opening quote, and is left at the closing one.
void take_quoted(std::string_view& rest, std::string& word) {
  // Values are long and seldom have escapes, so the next quote is looked for once.
  for (std::string_view run = rest.substr(0, rest.find('"'));;) {
    if (run.size() == rest.size()) throw BadRecord("a quote is never closed");
    const std::size_t escape = run.find('\\');
    word.append(run.substr(0, escape));
    if (escape == std::string_view::npos) {
      rest.remove_prefix(run.size());
      return;
    }
    const std::size_t after_run = rest.size() - run.size();
    rest.remove_prefix(escape + 1);
    word += take_escape(rest);
    run = rest.substr(0, rest.size() >= after_run ? rest.size() - after_run : rest.find('"'));
  }
}

/// Returns how many of `words` are this line's. The others keep their memory for later lines.
std::size_t read_words(std::string_view rest, Words& words) {
  std::size_t count = 0;
  for (rest = trim(rest); !rest.empty(); rest = trim(rest.substr(1)), ++count) {
    if (rest.front() != '"') refuse_value("argument", rest, "in quotes");
    if (count == words.size()) words.emplace_back();
    words[count].clear();
    rest.remove_prefix(1);
    take_quoted(rest, words[count]);
  }
  return count;
}

struct Preamble {
  std::string_view time;
  std::string_view database;
  std::string_view command;
};

std::optional<Preamble> split_preamble(std::string_view line) {
  if (line.starts_with('+')) line.remove_prefix(1);
  const std::size_t open = line.find(" [");
  const std::size_t close = line.find("] \"", open);
  if (close == std::string_view::npos) return std::nullopt;
  const std::string_view client = line.substr(open + 2, close - open - 2);
  const Preamble preamble{line.substr(0, open), client.substr(0, client.find(' ')),
                          line.substr(close + 2)};
  return is_number(preamble.database) && try_number(preamble.time) ? std::optional(preamble)
                                                                   : std::nullopt;
}

bool decode(std::string_view line, Words& words, RecordBatch& batch) {
  if (line == "OK" || line == "+OK") return true;
  const auto preamble = split_preamble(line);
  if (!preamble) throw BadRecord(excerpt(line) + " is not a line of MONITOR");
  const std::size_t count = read_words(preamble->command, words);
  const Record common{.tenant = {read_whole(preamble->database, "database")},
                      .time = read_time(preamble->time, TimeUnit::seconds)};
  return add_redis_command(std::span(words).first(count), common, batch);
}

Match recognise_redis(const Sample& sample) {
  const auto has_preamble = [](std::string_view line) { return split_preamble(line).has_value(); };
  return std::ranges::any_of(sample_lines(sample.bytes, 3), has_preamble) ? Match::certain
                                                                          : Match::no;
}

std::unique_ptr<Parser> open_redis(const Sample& /*sample*/) {
  auto parser = line_parser<Words>({.time = true,
                                    .tenant = true,
                                    .size = true,
                                    .operation = true,
                                    .ttl = true,
                                    .key_value = true,
                                    .server = Server::redis},
                                   decode);
  parser->needs_keyspace = true;
  parser->assumptions.emplace_back("sizes are of values, without keys or the server's overheads");
  return parser;
}

}  // namespace

Format redis_format() {
  return {.name = "redis",
          .description = "The output of Redis's MONITOR; the database is the tenant",
          .checked_on_real_file = true,
          .recognise = recognise_redis,
          .open = open_redis};
}

}  // namespace cachescope
