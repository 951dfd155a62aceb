// Tells an access log's format from its first lines.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>

#include "support/text.hpp"
#include "traces/text/log_format.hpp"
#include "traces/text/table_sample.hpp"
#include "traces/text/times.hpp"
#include "traces/text/words.hpp"
#include "traces/web/hosts.hpp"

namespace cachescope {
namespace {

constexpr std::string_view common_middle = R"([$time_local] "$request" $status $body_bytes_sent)";
constexpr std::size_t most_words = 16;

using Words = std::vector<std::string_view>;

/// A quoted text, and a list such as `a, b`, are one word each.
Words words_of(std::string_view text) {
  Words words;
  for (skip_blanks(text); !text.empty() && words.size() < most_words;) {
    const std::string_view start = text;
    const std::size_t quote = text.substr(0, text.find(' ')).find('"');
    std::string_view last;
    if (quote != std::string_view::npos) text.remove_prefix(quote);
    if (!take_between(text, '"', '"', last)) {
      for (last = take_word(text); last.ends_with(',') && !text.empty();) last = take_word(text);
    }
    words.push_back(trim(start.substr(0, start.size() - text.size())));
  }
  return words;
}

/// What stands around the middle of each line.
struct Surroundings {
  std::vector<Words> heads;
  std::vector<Words> tails;
};

Surroundings surroundings_of(std::span<const std::string_view> lines) {
  static const LogFormat format(common_middle);
  std::vector<std::string_view> values(format.variables());
  Surroundings found;
  for (const std::string_view line : lines) {
    const std::size_t start = line.rfind(" [", line.find("] \""));
    if (start == std::string_view::npos || !format.try_split(line.substr(start + 1), values))
      continue;
    if (!try_date(values.front())) continue;
    found.heads.push_back(words_of(line.substr(0, start)));
    found.tails.push_back(words_of({values.back().end(), line.end()}));
  }
  return found;
}

/// Keeps those that have the most usual number of words.
std::size_t keep_usual(std::vector<Words>& lines) {
  std::map<std::size_t, std::size_t> counts;
  for (const Words& words : lines) ++counts[words.size()];
  const std::size_t usual =
      std::ranges::max_element(counts, {}, [](const auto& count) { return count.second; })->first;
  std::erase_if(lines, [usual](const Words& words) { return words.size() != usual; });
  return usual;
}

template <class Test>
double share(std::span<const Words> lines, std::size_t place, Test test) {
  const auto passes = [&](const Words& words) {
    return place < words.size() && test(words[place]);
  };
  return static_cast<double>(std::ranges::count_if(lines, passes)) /
         static_cast<double>(lines.size());
}

/// Where the host stands among the words before the time. The last three are the client, an
/// identity that is hardly ever known, and the user.
std::optional<std::size_t> host_place(std::span<const Words> heads, std::size_t count) {
  const auto is_name = [](std::string_view word) {
    return word != "-" && !is_address(word) && !is_digit(word.front()) &&
           word.find_first_of("\"=[/") == std::string_view::npos;
  };
  bool has_client = false;
  for (std::size_t place = 0; place < count; ++place)
    has_client |= share(heads, place, is_address) > 0.5;
  for (std::size_t place = 0; place + 1 < count; ++place) {
    // Scanners ask for a server by its address, and may outnumber its visitors.
    const bool is_extra = place + 3 < count;
    const double least = is_extra ? 0.1 : 0.5;
    if ((is_extra || has_client) && share(heads, place, is_domain) > least) return place;
  }
  return count == 4 && share(heads, 0, is_name) > 0.5 ? std::optional<std::size_t>(0)
                                                      : std::nullopt;
}

std::string guess_head(std::vector<Words> heads) {
  constexpr std::array<std::string_view, 3> usual = {"remote_addr", "remote_ident", "remote_user"};
  const std::size_t count = keep_usual(heads);
  const auto host = host_place(heads, count);
  const auto has_port = [](std::string_view word) {
    return word.find(':') != std::string_view::npos;
  };
  std::string head;
  for (std::size_t place = 0; place < count; ++place) {
    std::string_view name = place + 3 < count ? "other" : usual[place + 3 - count];
    if (name == "other" && share(heads, place, is_address) > 0) name = "http_x_forwarded_for";
    if (place == host) name = share(heads, place, has_port) == 1 ? "host:$server_port" : "host";
    head += fmt::format("${} ", name);
  }
  return head;
}

bool is_cache_status(std::string_view word) {
  constexpr std::array<std::string_view, 7> statuses = {"HIT",      "MISS",   "EXPIRED",    "STALE",
                                                        "UPDATING", "BYPASS", "REVALIDATED"};
  return std::ranges::count(statuses, word) > 0;
}

/// What comes before a word's value: `"` in `"a"`, and `host=` in `host=a`.
std::string_view opening_of(std::string_view word) {
  const std::size_t mark = word.find_first_not_of("abcdefghijklmnopqrstuvwxyz_");
  const std::size_t name =
      mark != std::string_view::npos && mark > 0 && word[mark] == '=' ? mark + 1 : 0;
  return word.substr(0, name + (word.substr(name).starts_with('"') ? 1 : 0));
}

/// The variable that a word after the combined format most likely is, or `other`.
std::string_view variable_for(std::string_view word) {
  const std::string_view opening = opening_of(word);
  word.remove_prefix(opening.size());
  if (opening.ends_with('"') && word.ends_with('"')) word.remove_suffix(1);
  const std::size_t point = word.find('.');
  if (point != std::string_view::npos && word.size() == point + 4 && try_number(word))
    return point >= 10 ? "msec" : "request_time";
  if (is_cache_status(word)) return "upstream_cache_status";
  if (is_address(word)) return "http_x_forwarded_for";
  const bool is_upstream = opening.starts_with('u') || word.find(':') != std::string_view::npos;
  return is_domain(word) && !is_upstream ? "host" : "other";
}

/// The words after the size, up to the last that is known.
std::string guess_tail(std::span<const Words> tails, std::string_view head) {
  const auto is_quoted = [](std::string_view word) { return word.starts_with('"'); };
  const bool is_combined = share(tails, 0, is_quoted) > 0.5 && share(tails, 1, is_quoted) > 0.5;
  std::string tail = is_combined ? R"( "$http_referer" "$http_user_agent")" : "";
  std::size_t known_length = tail.size();
  const auto is_there = [](std::string_view /*word*/) { return true; };
  for (std::size_t place = is_combined ? 2 : 0; share(tails, place, is_there) > 0.9; ++place) {
    const auto has_place = [place](const Words& words) { return place < words.size(); };
    const std::string_view opening = opening_of((*std::ranges::find_if(tails, has_place))[place]);
    std::string_view name = "other";
    for (const std::string_view candidate :
         {"http_x_forwarded_for", "host", "upstream_cache_status", "msec", "request_time"}) {
      const auto votes = [&](std::string_view word) { return variable_for(word) == candidate; };
      const bool is_list = candidate == "http_x_forwarded_for";
      const std::string variable = fmt::format("${}", candidate);
      const bool is_taken = head.find(variable) != std::string_view::npos ||
                            tail.find(variable) != std::string_view::npos;
      if (share(tails, place, votes) > (is_list ? 0 : 0.5) && (is_list || !is_taken))
        name = candidate;
    }
    tail += fmt::format(" {}${}{}", opening, name, opening.ends_with('"') ? "\"" : "");
    if (name != "other" && name != "http_x_forwarded_for") known_length = tail.size();
  }
  return tail.substr(0, known_length);
}

}  // namespace

std::optional<LogFormat> LogFormat::guess(std::string_view sample) {
  // Most text is no log, and is spared the trials.
  if (sample.find("] \"") == std::string_view::npos) return std::nullopt;
  auto lines = sample_lines(sample);
  std::erase_if(lines,
                [](std::string_view line) { return line.find("] \"") == std::string_view::npos; });
  const Surroundings found = surroundings_of(lines);
  if (2 * found.heads.size() <= lines.size()) return std::nullopt;
  const std::string head = guess_head(found.heads);
  return LogFormat(fmt::format("{}{}{}", head, common_middle, guess_tail(found.tails, head)));
}

}  // namespace cachescope
