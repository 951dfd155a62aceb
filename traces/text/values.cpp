#include "traces/text/values.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "support/text.hpp"
#include "traces/io/pieces.hpp"

namespace cachescope {
namespace {

bool is_absent(std::string_view text) {
  return text.empty() || text == "-" || text == "\\N" || text == "NA" || lower_case(text) == "null";
}

constexpr std::size_t longest_number = 64;

struct Verb {
  std::string_view name;
  Operation operation;
};

// The most frequent come first. Two hexadecimal digits are a SCSI command.
constexpr auto verbs = [] {
  using enum Operation;
  return std::to_array<Verb>(
      {{"get", read},        {"set", write},    {"r", read},           {"w", write},
       {"read", read},       {"write", write},  {"28", read},          {"2a", write},
       {"delete", erase},    {"put", write},    {"gets", read},        {"get_lease", read},
       {"set_lease", write}, {"add", write},    {"cas", write},        {"del", erase},
       {"head", read},       {"post", write},   {"incr", write},       {"decr", write},
       {"replace", write},   {"append", write}, {"prepend", write},    {"update", write},
       {"insert", write},    {"patch", write},  {"store", write},      {"remove", erase},
       {"erase", erase},     {"purge", erase},  {"invalidate", erase}, {"d", erase},
       {"mget", read},       {"lookup", read},  {"fetch", read},       {"select", read},
       {"options", read},    {"08", read},      {"8", read},           {"88", read},
       {"a8", read},         {"0a", write},     {"8a", write},         {"aa", write},
       {"0x28", read},       {"0x2a", write},   {"touch", read},       {"gat", read},
       {"connect", read},    {"trace", read},   {"propfind", read}});
}();

}  // namespace

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 60;
  return fmt::format("'{}{}'", printable(text.substr(0, longest)),
                     text.size() > longest ? "..." : "");
}

void refuse_value(std::string_view field, std::string_view text, std::string_view expected) {
  if (text.empty()) throw BadRecord(fmt::format("the {} is empty", field));
  throw BadRecord(fmt::format("the {} {} is not {}", field, excerpt(text), expected));
}

std::string plain_spelling(std::string_view text, bool has_decimal_comma) {
  const std::array<std::string_view, 5> group_marks = {has_decimal_comma ? "." : ",", " ", "'",
                                                       "\u00a0", "\u202f"};
  if (text.size() > longest_number) return {};
  std::string plain;
  for (std::size_t at = text.starts_with('+') ? 1 : 0; at < text.size(); ++at) {
    const bool is_in_whole_part =
        !plain.empty() && plain != "0" && std::ranges::all_of(plain, is_digit);
    const auto mark = std::ranges::find_if(group_marks, [&](std::string_view candidate) {
      if (!is_in_whole_part || !text.substr(at).starts_with(candidate)) return false;
      const std::string_view rest = text.substr(at + candidate.size());
      return std::ranges::find_if_not(rest, is_digit) - rest.begin() == 3;
    });
    if (mark != group_marks.end()) {
      at += mark->size() - 1;
    } else {
      plain += text[at] == ',' ? '.' : text[at];
    }
  }
  return plain;
}

std::optional<std::uint64_t> try_amount(std::string_view text, bool has_decimal_comma) {
  if (std::uint64_t number = 0; read_digits(text, number)) return number;
  return try_count(plain_spelling(text, has_decimal_comma));
}

std::uint64_t read_amount(std::string_view text, std::string_view field, bool has_decimal_comma) {
  const auto amount = try_amount(text, has_decimal_comma);
  if (!amount) refuse_value(field, text, "a whole number");
  return *amount;
}

std::uint64_t read_unusual_size(std::string_view text, bool has_decimal_comma) {
  if (is_absent(text)) return 0;
  auto size = try_amount(text, has_decimal_comma);
  if (!size) size = try_bytes(plain_spelling(text, has_decimal_comma));
  if (!size) refuse_value("size", text, "a whole number of bytes");
  if (*size > most_object_bytes)
    refuse_value("size", text, "within the limit of " + format_bytes(most_object_bytes));
  return *size;
}

std::uint32_t read_ttl(std::string_view text, bool has_decimal_comma) {
  std::optional<std::uint64_t> seconds = try_amount(text, has_decimal_comma);
  if (!seconds && (is_absent(text) || text == "-1")) return 0;
  if (!seconds) {
    const std::string plain = plain_spelling(text, has_decimal_comma);
    // Rounded up, since 0 would mean for ever.
    if (const auto duration = try_duration(try_number(plain) ? plain + "s" : plain)) {
      seconds = (*duration + one_second - 1) / one_second;
    }
  }
  if (!seconds) refuse_value("TTL", text, "a number of seconds");
  return static_cast<std::uint32_t>(std::min<std::uint64_t>(*seconds, UINT32_MAX));
}

std::optional<Operation> try_operation(std::string_view text) {
  const auto is_same = [](char given, char lower) {
    return (given >= 'A' && given <= 'Z' ? given + ('a' - 'A') : given) == lower;
  };
  for (const Verb& verb : verbs) {
    if (std::ranges::equal(text, verb.name, is_same)) return verb.operation;
  }
  return std::nullopt;
}

Operation read_operation(std::string_view text) {
  auto operation = try_operation(text);
  if (!operation) operation = try_operation(trim(text));
  if (!operation)
    refuse_value("operation", text, "a known one, such as get, set, read, write or delete");
  return *operation;
}

}  // namespace cachescope
