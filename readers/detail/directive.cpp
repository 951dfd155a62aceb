#include "readers/detail/directive.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "readers/detail/conf_files.hpp"
#include "support/text.hpp"
#include "traces/io/input.hpp"

namespace cachescope::proxy {
namespace {

constexpr int deepest_nesting = 64;

bool is_blank(unsigned char letter) { return std::isspace(letter) != 0; }

class FileParser {
 public:
  FileParser(ConfFile file, const ConfFiles& files)
      : path_(std::move(file.path)),
        text_(std::move(file.text)),
        files_(files),
        line_(file.first_line) {}

  /// Up to the brace that closes `owner`, or else to the end of the file.
  void parse_block(std::vector<Directive>& block, const Directive* owner, int depth) {
    while (skip_blanks()) {
      if (text_[at_] == '}') {
        if (owner == nullptr) refuse("this } closes nothing");
        ++at_;
        return;
      }
      Directive directive{.place = place()};
      const char end = parse_words(directive);
      if (depth > deepest_nesting) directive.refuse("blocks or includes are nested without end");
      if (end == '{' && directive.name.ends_with("_by_lua_block")) {
        skip_lua(directive);
      } else if (end == '{') {
        parse_block(directive.block, &directive, depth + 1);
      }
      if (directive.name == "include") {
        include(directive, block, depth + 1);
      } else {
        block.push_back(std::move(directive));
      }
    }
    if (owner != nullptr) owner->refuse("its block is never closed");
  }

 private:
  std::string place() const { return fmt::format("{}: line {}", input_name(path_), line_); }
  [[noreturn]] void refuse(std::string_view cause) const {
    throw Error(fmt::format("{}: {}", place(), cause));
  }

  char take() {
    if (text_[at_] == '\n') ++line_;
    return text_[at_++];
  }

  /// And comments. False at the end of the file.
  bool skip_blanks() {
    while (at_ < text_.size() && (is_blank(text_[at_]) || text_[at_] == '#')) {
      if (take() == '#') at_ = std::min(text_.find('\n', at_), text_.size());
    }
    return at_ < text_.size();
  }

  /// Returns the `;` or `{` that ends them.
  char parse_words(Directive& directive) {
    if (text_[at_] == ';' || text_[at_] == '{') refuse("a directive's name is missing");
    directive.name = parse_word();
    while (skip_blanks() && text_[at_] != '}') {
      if (text_[at_] == ';' || text_[at_] == '{') return take();
      directive.arguments.push_back(parse_word());
    }
    directive.refuse("it does not end with ;");
  }

  std::string parse_word() {
    constexpr std::string_view escaped = "\"'\\trn";
    constexpr std::string_view meant = "\"'\\\t\r\n";
    const std::string start = place();
    const char quote = text_[at_] == '"' || text_[at_] == '\'' ? take() : '\0';
    std::string word;
    while (at_ < text_.size()) {
      const char next = text_[at_];
      const bool opens_block = next == '{' && !word.ends_with('$');
      if (quote == '\0' && (is_blank(next) || next == ';' || opens_block)) return word;
      take();
      if (quote != '\0' && next == quote) return word;
      if (next != '\\' || at_ == text_.size()) {
        word += next;
      } else if (const char letter = take(); escaped.find(letter) != std::string_view::npos) {
        word += meant[escaped.find(letter)];
      } else {
        word += {'\\', letter};
      }
    }
    if (quote != '\0') throw Error(start + ": a quote is never closed");
    return word;
  }

  /// Moves past the next `end`, or else to the end of the file.
  void skip_past(std::string_view end) {
    const std::size_t found = text_.find(end, at_);
    while (at_ < (found == std::string::npos ? text_.size() : found + end.size())) take();
  }

  /// Moves past a Lua string such as `[==[ ]==]`, if one starts here.
  bool skip_long_string() {
    const std::size_t second = text_.find_first_not_of('=', at_ + 1);
    if (second == std::string::npos || text_[at_] != '[' || text_[second] != '[') return false;
    skip_past(fmt::format("]{}]", std::string_view(text_).substr(at_ + 1, second - at_ - 1)));
    return true;
  }

  /// Up to the brace that closes `owner`. Those in strings and comments do not count.
  void skip_lua(const Directive& owner) {
    for (std::size_t open = 1; open > 0;) {
      if (at_ == text_.size()) owner.refuse("its block is never closed");
      if (skip_long_string()) continue;
      const char letter = take();
      if (letter == '{') ++open;
      if (letter == '}') --open;
      if (letter == '-' && text_[at_] == '-') {
        take();
        if (!skip_long_string()) skip_past("\n");
      }
      while ((letter == '"' || letter == '\'') && at_ < text_.size()) {
        const char inner = take();
        if (inner == letter) break;
        if (inner == '\\' && at_ < text_.size()) take();
      }
    }
  }

  void include(const Directive& directive, std::vector<Directive>& block, int depth) const {
    const std::string& pattern = directive.argument(0);
    // It says nothing about caching, and is seldom copied along.
    if (pattern.ends_with("mime.types")) return;
    std::vector<ConfFile> files;
    try {
      files = files_.included(pattern);
    } catch (const Error& error) {
      directive.refuse(
          fmt::format("{}; give --conf-prefix, or the output of nginx -T", error.what()));
    }
    if (files.empty() && !files_.is_complete() && pattern.find_first_of("*?[") != std::string::npos)
      block.push_back(directive);
    for (ConfFile& file : files)
      FileParser(std::move(file), files_).parse_block(block, nullptr, depth);
  }

  std::string path_;
  std::string text_;
  const ConfFiles& files_;
  std::size_t at_ = 0;
  std::uint64_t line_;
};

/// Takes the digits from the start of `text`.
std::optional<std::uint64_t> take_number(std::string_view& text) {
  const std::size_t length = std::min(text.find_first_not_of("0123456789"), text.size());
  const auto number = try_count(text.substr(0, length));
  text.remove_prefix(length);
  return number;
}

}  // namespace

std::string Directive::about(std::string_view text) const {
  return fmt::format("{}: {}: {}", place, name, text);
}

void Directive::refuse(std::string_view cause) const { throw Error(about(cause)); }

const std::string& Directive::argument(std::size_t index) const {
  if (index >= arguments.size()) refuse("a value is missing");
  return arguments[index];
}

bool Directive::has(std::string_view word) const {
  return std::ranges::count(arguments, word, lower_case) > 0;
}

Time Directive::duration(std::string_view text, Time bare_unit) const {
  constexpr Time day = 86'400 * one_second;
  constexpr Time longest = day * 365 * 1000;
  const auto units = std::to_array<std::pair<std::string_view, Time>>({{"ms", 1000},
                                                                       {"s", one_second},
                                                                       {"m", 60 * one_second},
                                                                       {"h", 3600 * one_second},
                                                                       {"d", day},
                                                                       {"w", 7 * day},
                                                                       {"M", 30 * day},
                                                                       {"y", 365 * day},
                                                                       {"", bare_unit}});
  Time sum = 0;
  std::string_view rest = text;
  do {
    const auto number = take_number(rest);
    const auto [suffix, unit] = *std::ranges::find_if(
        units, [&](const auto& known) { return rest.starts_with(known.first); });
    if (!number || *number > static_cast<std::uint64_t>((longest - sum) / unit)) {
      refuse(fmt::format("'{}' is not a time such as 30s, 10m or 1h30m", text));
    }
    sum += static_cast<Time>(*number) * unit;
    rest = trim(rest.substr(suffix.size()));
  } while (!rest.empty());
  return sum;
}

std::uint64_t Directive::bytes(std::string_view text) const {
  constexpr std::array<std::string_view, 4> units = {"", "k", "m", "g"};
  std::string_view rest = text;
  const auto number = take_number(rest);
  const auto power = std::ranges::find(units, lower_case(rest)) - units.begin();
  if (!number || power == std::ssize(units) || *number >> (60 - 10 * power) != 0) {
    refuse(fmt::format("'{}' is not a size such as 512k, 100m or 10g", text));
  }
  return *number << (10 * power);
}

std::uint64_t Directive::count(std::string_view text, std::uint64_t most) const {
  const std::uint64_t number = try_count(text).value_or(0);
  if (number == 0 || number > most) {
    refuse(fmt::format("'{}' is not a whole number from 1 to {}", text, most));
  }
  return number;
}

bool Directive::is_on() const {
  const std::string word = lower_case(argument(0));
  if (word != "on" && word != "off") refuse(fmt::format("'{}' is neither on nor off", argument(0)));
  return word == "on";
}

std::vector<Directive> read_directives(const std::string& path, const std::string& prefix) {
  const ConfFiles files(path, prefix);
  std::vector<Directive> directives;
  FileParser(files.main(), files).parse_block(directives, nullptr, 0);
  return directives;
}

std::vector<const Directive*> named(std::span<const Directive> block, std::string_view name) {
  std::vector<const Directive*> found;
  for (const Directive& directive : block) {
    if (directive.name == name) found.push_back(&directive);
  }
  return found;
}

}  // namespace cachescope::proxy
