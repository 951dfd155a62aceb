#include "traces/text/log_format.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "support/text.hpp"
#include "traces/io/pieces.hpp"
#include "traces/text/values.hpp"
#include "traces/text/words.hpp"

namespace cachescope {
namespace {

constexpr std::string_view common =
    R"($remote_addr $remote_ident $remote_user [$time_local] "$request" $status $body_bytes_sent)";

bool is_name_letter(unsigned char letter) { return std::isalnum(letter) != 0 || letter == '_'; }

/// Joins the quoted parts of a directive as it stands in a configuration file.
std::string join_quoted(std::string_view directive) {
  std::string joined;
  char quote = '\0';
  for (std::size_t at = 0; at < directive.size(); ++at) {
    const char letter = directive[at];
    if (quote == '\0') {
      if (letter == '\'' || letter == '"') quote = letter;
    } else if (letter == quote) {
      quote = '\0';
    } else if (letter == '\\' && at + 1 < directive.size()) {
      joined += directive[++at] == 't' ? '\t' : directive[at];
    } else {
      joined += letter;
    }
  }
  return joined;
}

std::string from_apache(std::string_view format) {
  constexpr auto variables =
      std::to_array<std::pair<char, std::string_view>>({{'h', "${remote_addr}"},
                                                        {'a', "${remote_addr}"},
                                                        {'u', "${remote_user}"},
                                                        {'t', "[${time_local}]"},
                                                        {'r', "${request}"},
                                                        {'s', "${status}"},
                                                        {'b', "${body_bytes_sent}"},
                                                        {'B', "${body_bytes_sent}"},
                                                        {'O', "${bytes_sent}"},
                                                        {'v', "${host}"},
                                                        {'V', "${host}"},
                                                        {'m', "${request_method}"},
                                                        {'U', "${uri}"},
                                                        {'q', "${is_args}${args}"},
                                                        {'%', "%"}});
  using Header = std::pair<std::string_view, std::string_view>;
  constexpr auto headers =
      std::to_array<Header>({{"{host}i", "${http_host}"},
                             {"{x-forwarded-for}i", "${http_x_forwarded_for}"},
                             {"{range}i", "${http_range}"},
                             {"{content-range}o", "${sent_http_content_range}"}});
  std::string converted;
  for (std::size_t at = 0; at < format.size(); ++at) {
    if (format[at] != '%') {
      if (!format.substr(at).starts_with("\\\"")) converted += format[at];
      continue;
    }
    const std::size_t start = at =
        std::min(format.find_first_not_of("<>", at + 1), format.size() - 1);
    if (format[at] == '{') at = std::min(format.find('}', at), format.size() - 2) + 1;
    const auto* known =
        std::ranges::find(variables, format[at], &std::pair<char, std::string_view>::first);
    const std::string directive = lower_case(format.substr(start, at + 1 - start));
    const auto* header = std::ranges::find(headers, directive, &Header::first);
    if (header != headers.end()) {
      converted += header->second;
    } else {
      converted += known != variables.end() && start == at ? known->second : "${other}";
    }
  }
  return converted;
}

std::string nginx_spelling(std::string_view format) {
  format = trim(format);
  if (format == "combined") return std::string(LogFormat::combined);
  if (format == "common") return std::string(common);
  const bool is_directive = format.starts_with("log_format ") || format.starts_with("LogFormat ") ||
                            format.starts_with('\'');
  std::string text = is_directive ? join_quoted(format) : std::string(format);
  for (std::size_t tab = text.find("\\t"); tab != std::string_view::npos;
       tab = text.find("\\t", tab))
    text.replace(tab, 2, "\t");
  return text.find('$') == std::string_view::npos ? from_apache(text) : text;
}

/// nginx writes a quote within a value as \x22, but Apache and `escape=json` write \".
std::size_t closing_quote(std::string_view text) {
  for (std::size_t at = find_nearby(text, '"'); at != std::string_view::npos;
       at = text.find('"', at + 1)) {
    std::size_t backslashes = 0;
    while (backslashes < at && text[at - 1 - backslashes] == '\\') ++backslashes;
    if (backslashes % 2 == 0) return at;
  }
  return std::string_view::npos;
}

/// As `starts_with`, without a call for the one to three bytes that a literal usually has.
inline bool starts_with_literal(std::string_view text, std::string_view literal) {
  if (text.size() < literal.size()) return false;
  for (std::size_t at = 0; at < literal.size(); ++at) {
    if (text[at] != literal[at]) return false;
  }
  return true;
}

inline std::size_t find_literal(std::string_view text, std::string_view literal) {
  const std::size_t at = find_nearby(text, literal.front());
  if (literal.size() == 1 || at == std::string_view::npos ||
      starts_with_literal(text.substr(at), literal))
    return at;
  return text.find(literal, at);
}

std::size_t word_end(std::string_view text, std::size_t from) {
  return std::min(text.find(' ', from), text.size());
}

/// A request that went to several upstream servers has values joined by `, ` and ` : `.
std::size_t list_end(std::string_view text) {
  std::size_t end = word_end(text, 0);
  while (end > 0 && end < text.size()) {
    const bool has_colon = text.substr(end).starts_with(" : ");
    if (text[end - 1] != ',' && !has_colon) break;
    end = word_end(text, end + (has_colon ? 3 : 1));
  }
  return end;
}

}  // namespace

LogFormat::LogFormat(std::string_view format) : text_(nginx_spelling(format)) {
  for (std::string_view rest = text_; !rest.empty();) {
    const bool has_braces = rest.starts_with("${");
    const std::string_view after = rest.substr(has_braces ? 2 : 1);
    const std::string_view name(after.begin(), std::ranges::find_if_not(after, is_name_letter));
    if (rest.front() != '$' || name.empty()) {
      (variables_.empty() ? prefix_ : variables_.back().literal) += rest.front();
      rest.remove_prefix(1);
      continue;
    }
    variables_.push_back({lower_case(name)});
    rest = after.substr(name.size());
    if (has_braces && rest.starts_with('}')) rest.remove_prefix(1);
  }
  if (variables_.empty()) {
    throw UsageError(
        fmt::format("the log format {} has no variable; put it in single quotes, so that the shell "
                    "leaves its $ signs alone",
                    excerpt(format)));
  }
  for (std::size_t at = 0; at < variables_.size(); ++at) {
    choose_extent(variables_[at], at + 1 < variables_.size() ? &variables_[at + 1] : nullptr);
  }
}

void LogFormat::choose_extent(Variable& variable, const Variable* next) {
  const std::string& name = variable.name;
  const bool is_last = next == nullptr && variable.literal.empty();
  const bool ends_at_blank = is_last || variable.literal.starts_with(' ');
  if (variable.literal.starts_with('"')) {
    variable.extent = Extent::quoted;
  } else if (variable.literal.empty() && next != nullptr) {
    variable.extent = name == "is_args"         ? Extent::query_mark
                      : next->name == "is_args" ? Extent::to_query
                                                : Extent::to_slash;
  } else if (variable.literal == ":" && name.ends_with("_addr")) {
    variable.extent = Extent::address;
  } else if (ends_at_blank && (name == "time_local" || name == "request")) {
    variable.extent = Extent::words;
    variable.words = name == "request" ? 3 : 2;
  } else if (ends_at_blank && (name.starts_with("upstream_") || name == "http_x_forwarded_for")) {
    variable.extent = Extent::list;
  } else if (is_last) {
    variable.extent = name == "http_user_agent" ? Extent::rest : Extent::word;
  }
}

std::optional<std::size_t> find_variable(std::span<const std::string> variables,
                                         std::string_view names) {
  while (!names.empty()) {
    const auto found = std::ranges::find(variables, take_word(names));
    if (found != variables.end()) return static_cast<std::size_t>(found - variables.begin());
  }
  return std::nullopt;
}

std::vector<std::string> LogFormat::names() const {
  std::vector<std::string> names(variables_.size());
  std::ranges::transform(variables_, names.begin(), &Variable::name);
  return names;
}

std::optional<std::size_t> LogFormat::find(std::string_view names) const {
  return find_variable(this->names(), names);
}

inline std::size_t LogFormat::value_length(const Variable& variable, std::string_view rest) {
  switch (variable.extent) {
    case Extent::to_literal:
      return find_literal(rest, variable.literal);
    case Extent::quoted:
      return closing_quote(rest);
    case Extent::word:
      return word_end(rest, 0);
    case Extent::words: {
      std::size_t end = word_end(rest, 0);
      for (std::size_t word = 1; word < variable.words; ++word) end = word_end(rest, end + 1);
      return end;
    }
    case Extent::list:
      return list_end(rest);
    case Extent::address:
      return rest.rfind(':', rest.find_first_of(" \t\""));
    case Extent::to_slash:
      return std::min(rest.find_first_of("/ \t\""), rest.size());
    case Extent::to_query:
      return std::min(rest.find_first_of("? \t\""), rest.size());
    case Extent::query_mark:
      return rest.starts_with('?') ? 1 : 0;
    case Extent::rest:
      break;
  }
  return rest.size();
}

std::size_t LogFormat::match(std::string_view line, std::span<std::string_view> values) const {
  if (!starts_with_literal(line, prefix_)) return 0;
  line.remove_prefix(prefix_.size());
  const std::size_t count = std::min(values.size(), variables_.size());
  for (std::size_t at = 0; at < count; ++at) {
    const Variable& variable = variables_[at];
    const bool is_plain = variable.extent == Extent::to_literal;
    const std::size_t length =
        is_plain ? find_literal(line, variable.literal) : value_length(variable, line);
    if (length == std::string_view::npos) return at;
    values[at] = line.substr(0, length);
    line.remove_prefix(length);
    if (!is_plain && !starts_with_literal(line, variable.literal)) return at;
    line.remove_prefix(variable.literal.size());
  }
  return count;
}

bool LogFormat::try_split(std::string_view line, std::span<std::string_view> values) const {
  return match(line, values) == variables_.size();
}

void LogFormat::split(std::string_view line, std::span<std::string_view> values) const {
  const std::size_t matched = match(line, values);
  if (matched == variables_.size()) return;
  throw BadRecord(fmt::format("{} departs from the log format at ${}", excerpt(line),
                              variables_[matched].name));
}

std::optional<RequestLine> parse_request_line(std::string_view request) {
  const std::size_t blank = request.find(' ');
  if (blank == std::string_view::npos || blank == 0) return std::nullopt;
  RequestLine line{request.substr(0, blank), request.substr(blank + 1)};
  const std::size_t last_blank = line.target.rfind(' ');
  if (last_blank != std::string_view::npos &&
      line.target.substr(last_blank).starts_with(" HTTP/")) {
    line.target = line.target.substr(0, last_blank);
  }
  const bool is_method =
      std::ranges::all_of(line.method, [](char letter) { return letter >= 'A' && letter <= 'Z'; });
  return is_method && !line.target.empty() ? std::optional(line) : std::nullopt;
}

}  // namespace cachescope
