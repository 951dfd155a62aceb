// Tells an access log's format from its first lines.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "support/text.hpp"
#include "traces/text/log_format.hpp"
#include "traces/text/table_sample.hpp"
#include "traces/text/times.hpp"

namespace cachescope {
namespace {

constexpr std::size_t nowhere = std::string_view::npos;

bool is_host(std::string_view word) {
  const auto is_allowed = [](unsigned char letter) {
    return std::isalnum(letter) != 0 || letter == '_' || letter == '.' || letter == '-';
  };
  const bool has_domain =
      word.find('.') != nowhere && std::isalpha(static_cast<unsigned char>(word.back())) != 0;
  return word == "localhost" || (has_domain && std::ranges::all_of(word, is_allowed));
}

bool is_cache_status(std::string_view word) {
  constexpr std::array<std::string_view, 7> statuses = {"HIT",      "MISS",   "EXPIRED",    "STALE",
                                                        "UPDATING", "BYPASS", "REVALIDATED"};
  return std::ranges::count(statuses, word) > 0;
}

/// The variable that a word after the combined format most likely is, or `other`.
std::string_view variable_for(std::string_view word) {
  const std::size_t point = word.find('.');
  if (point != nowhere && word.size() == point + 4 && try_number(word))
    return point >= 10 ? "msec" : "request_time";
  if (is_cache_status(word)) return "upstream_cache_status";
  return is_host(word) ? "host" : "other";
}

/// The format of the words that follow `base` in most lines, up to the last that is known.
std::string guess_extras(const std::string& base, std::span<const std::string_view> lines) {
  const LogFormat format(base);
  std::vector<std::string_view> values(format.variables());
  std::vector<std::vector<std::string_view>> tails;
  for (const std::string_view line : lines) {
    if (!format.try_split(line, values)) continue;
    const char* const end =
        values.back().data() + values.back().size() + (base.ends_with('"') ? 1 : 0);
    tails.push_back(split(trim({end, line.data() + line.size()}), ' '));
  }
  std::string extras;
  std::size_t known_length = 0;
  for (std::size_t place = 0;
       std::ranges::all_of(tails, [&](const auto& tail) { return place < tail.size(); }) &&
       place < 16;
       ++place) {
    const auto bare = [place](const auto& tail) {
      return tail[place].substr(tail[place].starts_with('"') ? 1 : 0, tail[place].rfind('"') - 1);
    };
    const bool is_quoted = tails[0][place].starts_with('"');
    std::string_view name = "other";
    for (const std::string_view candidate :
         {"host", "upstream_cache_status", "msec", "request_time"}) {
      const auto votes = std::ranges::count_if(
          tails, [&](const auto& tail) { return variable_for(bare(tail)) == candidate; });
      if (2 * static_cast<std::size_t>(votes) > tails.size() &&
          !LogFormat(base + extras).find(candidate))
        name = candidate;
    }
    extras += fmt::format(fmt::runtime(is_quoted ? R"( "${}")" : " ${}"), name);
    if (name != "other") known_length = extras.size();
  }
  return extras.substr(0, known_length);
}

}  // namespace

std::optional<LogFormat> LogFormat::guess(std::string_view sample) {
  static const std::string common = LogFormat("common").text();
  const auto lines = sample_lines(sample);
  // Most text is no log, and is spared the trials.
  if (sample.find("] \"") == nowhere) return std::nullopt;
  const auto fits = [&](const std::string& text) {
    const LogFormat format(text);
    std::vector<std::string_view> values(format.variables());
    const std::size_t user = format.find("remote_user").value_or(0);
    const std::size_t time = format.find("time_local").value_or(0);
    const auto matches = std::ranges::count_if(lines, [&](std::string_view line) {
      return format.try_split(line, values) && values[user].find(' ') == nowhere &&
             try_date(values[time]);
    });
    return 2 * static_cast<std::size_t>(matches) > lines.size();
  };
  for (const std::string_view prefix : {"", "$host:$server_port ", "$host "}) {
    for (const std::string_view suffix : {R"( "$http_referer" "$http_user_agent")", ""}) {
      const std::string base = fmt::format("{}{}{}", prefix, common, suffix);
      if (fits(base)) return LogFormat(base + guess_extras(base, lines));
    }
  }
  return std::nullopt;
}

}  // namespace cachescope
