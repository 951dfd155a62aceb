#include <fmt/core.h>

#include <string>
#include <vector>

#include "traces/web/web_parser.hpp"

// The access logs of nginx and Apache, and of all that write the common or combined format.
namespace cachescope {
namespace {

WebReading guessed_reading(std::span<const std::string> lines) {
  std::string text;
  for (const std::string& line : lines) text.append(line).append("\n");
  const auto format = LogFormat::guess(text);
  if (!format) return {};
  WebReading reading{splitter_of(*format), fmt::format("nginx --log-format '{}'", format->text())};
  const auto host = format->find("host");
  std::vector<std::string_view> values(format->variables());
  for (const std::string& line : lines) {
    if (!host || format->match(line, values) <= *host) continue;
    reading.notes.push_back(host_note(values[*host], "give --log-format with $other for $host"));
    break;
  }
  return reading;
}

Match recognise_access_log(const Sample& sample) {
  // In Docker's own files the quote is escaped.
  const bool may_be_log = sample.bytes.find("] \"") != std::string_view::npos ||
                          sample.bytes.find("] \\\"") != std::string_view::npos;
  return may_be_log && fitting_parser(sample, guessed_reading) ? Match::certain : Match::no;
}

std::unique_ptr<Parser> open_access_log(const Sample& sample) {
  if (const std::string& given = sample.options.log_format; !given.empty()) {
    const auto splitter = splitter_of(LogFormat(given));
    return chosen_parser(sample, [&](auto /*lines*/) { return WebReading{splitter}; });
  }
  if (auto parser = chosen_parser(sample, guessed_reading)) return parser;
  throw Error(
      "it is not in the common or combined log format; give the server's with --log-format");
}

}  // namespace

Format nginx_format() {
  return {.name = "nginx",
          .description = "nginx access logs, detected or by --log-format; the host is the tenant",
          .checked_on_real_file = true,
          .recognise = recognise_access_log,
          .open = open_access_log};
}

Format apache_format() {
  return {.name = "apache",
          .description = "Apache access logs: common, combined, vhost_combined or by --log-format",
          .recognise = recognise_access_log,
          .open = open_access_log};
}

}  // namespace cachescope
