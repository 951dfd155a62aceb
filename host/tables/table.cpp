#include "host/tables/table.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <nlohmann/json.hpp>
#include <string_view>

#include "host/terminal/width.hpp"
#include "support/parallel.hpp"
#include "support/quantity.hpp"
#include "support/text.hpp"

namespace cachescope {
namespace {

constexpr int terminal_decimals = 4;
constexpr int file_decimals = 9;

bool is_empty(const Cell& cell) {
  const auto* real = std::get_if<double>(&cell);
  return std::holds_alternative<std::monostate>(cell) || (real != nullptr && !std::isfinite(*real));
}

/// Appends in place: a curve for each of thousands of tenants is millions of cells.
void append_number(const Cell& cell, int decimals, std::string& text) {
  std::array<char, 352> digits;  // the largest double, with its decimals
  const auto append = [&](auto... value) {
    text.append(digits.data(), std::to_chars(digits.begin(), digits.end(), value...).ptr);
  };
  if (is_empty(cell)) return;
  if (const auto* count = std::get_if<std::uint64_t>(&cell)) return append(*count);
  if (const auto* integer = std::get_if<std::int64_t>(&cell)) return append(*integer);
  const double real = std::get<double>(cell);
  if (real == 0) return append(0);
  // Only zero may read as zero: an error of 0 means that a figure is exact.
  if (std::abs(real) < 1e-3 && std::abs(real) < std::pow(10.0, -decimals)) {
    return append(real, std::chars_format::scientific, 1);
  }
  append(real, std::chars_format::fixed, decimals);
}

std::string number_text(const Cell& cell, int decimals) {
  std::string text;
  append_number(cell, decimals, text);
  return text;
}

void append_trimmed_number(const Cell& cell, std::string& text) {
  const std::size_t start = text.size();
  append_number(cell, file_decimals, text);
  if (text.size() < start + file_decimals + 2 || text[text.size() - file_decimals - 1] != '.')
    return;
  text.erase(text.find_last_not_of('0') + 1);
  if (text.back() == '.') text.pop_back();
}

/// Needs no escape, quote or guard.
bool is_plain(std::string_view text) {
  return std::ranges::all_of(text, [](char letter) {
    return (letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9');
  });
}

std::string csv_field(std::string_view text) {
  std::string field = spreadsheet_text(text);
  // Unquoted, readers would take these for a comment, or trim them.
  const bool is_fragile = field.find_first_of("#` ") == 0 || field.ends_with(' ');
  if (!is_fragile && field.find_first_of(",;\"") == std::string::npos) return field;
  std::string quoted = "\"";
  for (const char letter : field) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

void append_csv_line(const std::vector<Cell>& cells, std::string& text) {
  for (const Cell& cell : cells) {
    if (const auto* words = std::get_if<std::string>(&cell); words == nullptr) {
      append_trimmed_number(cell, text);
    } else if (is_plain(*words)) {
      text += *words;
    } else {
      text += csv_field(*words);
    }
    text += &cell == &cells.back() ? '\n' : ',';
  }
}

std::string json_value(const Cell& cell) {
  if (const auto* text = std::get_if<std::string>(&cell)) {
    return nlohmann::json(*text).dump(-1, ' ', true, nlohmann::json::error_handler_t::replace);
  }
  std::string number;
  append_trimmed_number(cell, number);
  return number.empty() ? "null" : number;
}

/// Adds one padded column to `lines`, whose first is the header.
void append_column(const Table& table, std::size_t column, std::vector<std::string>& lines) {
  std::vector<std::string> texts = {table.columns[column]};
  bool has_text = false;
  bool has_value = table.rows.empty();
  for (const auto& row : table.rows) {
    const auto* text = std::get_if<std::string>(&row[column]);
    texts.push_back(text ? closed_to_the_right(printable(*text))
                         : number_text(row[column], terminal_decimals));
    has_text |= text != nullptr;
    has_value |= !texts.back().empty();
  }
  if (!has_value) return;
  const std::size_t width = display_width(std::ranges::max(texts, {}, display_width));
  for (std::size_t line = 0; line < lines.size(); ++line) {
    const std::string padding(width - display_width(texts[line]), ' ');
    lines[line] += (has_text ? texts[line] + padding : padding + texts[line]) + "  ";
  }
}

}  // namespace

void append_rows(Table& table, const Table& more) {
  const std::size_t first = table.rows.size();
  table.rows.resize(first + more.rows.size(), std::vector<Cell>(table.columns.size()));
  for (std::size_t from = 0; from < more.columns.size(); ++from) {
    const auto to = static_cast<std::size_t>(std::ranges::find(table.columns, more.columns[from]) -
                                             table.columns.begin());
    if (to == table.columns.size()) {
      add_column(table, more.columns[from], [](std::size_t) { return Cell(); });
    }
    for (std::size_t row = 0; row < more.rows.size(); ++row) {
      table.rows[first + row][to] = more.rows[row][from];
    }
  }
}

std::string spreadsheet_text(std::string_view text) {
  const std::string shown = printable(text);
  const bool is_formula = trim(shown).find_first_of("=+-@") == 0 && !try_number(shown);
  return is_formula ? "'" + shown : shown;
}

std::string to_text(const Table& table) {
  std::vector<std::string> lines(table.rows.size() + 1);
  for (std::size_t column = 0; column < table.columns.size(); ++column) {
    append_column(table, column, lines);
  }
  std::string text;
  for (const std::string& line : lines)
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  return text;
}

std::string to_csv(const Table& table) {
  constexpr std::size_t grain = 4096;
  std::vector<std::string> parts((table.rows.size() / grain) + 1);
  parallel_ranges(table.rows.size(), grain, [&](std::size_t first, std::size_t last) {
    std::string part;
    for (std::size_t row = first; row < last; ++row) append_csv_line(table.rows[row], part);
    parts[first / grain] = std::move(part);
  });
  std::string text;
  text.reserve(parts.size() * parts.front().size());
  append_csv_line({table.columns.begin(), table.columns.end()}, text);
  for (const std::string& part : parts) text += part;
  return text;
}

std::string to_json(const Table& table) {
  std::vector<std::string> keys;
  keys.reserve(table.columns.size());
  for (const std::string& name : table.columns) keys.push_back(json_value(name) + ": ");
  std::string text = "[";
  for (const auto& row : table.rows) {
    text += &row == &table.rows.front() ? "\n  {" : ",\n  {";
    for (std::size_t column = 0; column < keys.size(); ++column) {
      text += (column == 0 ? "" : ", ") + keys[column] + json_value(row[column]);
    }
    text += '}';
  }
  return text + "\n]\n";
}

}  // namespace cachescope
