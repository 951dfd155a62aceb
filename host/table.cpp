#include "host/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <string_view>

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

std::string number_text(const Cell& cell, int decimals) {
  if (is_empty(cell)) return {};
  if (const auto* count = std::get_if<std::uint64_t>(&cell)) return std::to_string(*count);
  if (const auto* integer = std::get_if<std::int64_t>(&cell)) return std::to_string(*integer);
  const double real = std::get<double>(cell);
  if (real == 0) return "0";
  // Only zero may read as zero: an error of 0 means that a figure is exact.
  if (std::abs(real) < std::pow(10.0, -decimals)) return fmt::format("{:.1e}", real);
  return fmt::format("{:.{}f}", real, decimals);
}

std::string trimmed_number(const Cell& cell) {
  std::string text = number_text(cell, file_decimals);
  if (text.find('.') == std::string::npos || text.find('e') != std::string::npos) return text;
  text.erase(text.find_last_not_of('0') + 1);
  if (text.back() == '.') text.pop_back();
  return text;
}

std::string csv_field(const Cell& cell) {
  const auto* text = std::get_if<std::string>(&cell);
  if (text == nullptr) return trimmed_number(cell);
  std::string field = printable(*text);
  const bool is_formula = trim(field).find_first_of("=+-@") == 0 && !try_number(field);
  if (is_formula) field.insert(0, "'");
  if (field.find_first_of(",;\"") == std::string::npos) return field;
  std::string quoted = "\"";
  for (const char letter : field) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

std::string json_value(const Cell& cell) {
  if (const auto* text = std::get_if<std::string>(&cell)) {
    return nlohmann::json(*text).dump(-1, ' ', true, nlohmann::json::error_handler_t::replace);
  }
  return is_empty(cell) ? "null" : trimmed_number(cell);
}

std::size_t characters(std::string_view text) {
  return static_cast<std::size_t>(
      std::ranges::count_if(text, [](char byte) { return (byte & 0xc0) != 0x80; }));
}

/// Adds one padded column to `lines`, whose first is the header.
void append_column(const Table& table, std::size_t column, std::vector<std::string>& lines) {
  std::vector<std::string> texts = {table.columns[column]};
  bool has_text = false;
  bool has_value = table.rows.empty();
  for (const auto& row : table.rows) {
    const auto* text = std::get_if<std::string>(&row[column]);
    texts.push_back(text ? printable(*text) : number_text(row[column], terminal_decimals));
    has_text |= text != nullptr;
    has_value |= !texts.back().empty();
  }
  if (!has_value) return;
  const std::size_t width = characters(std::ranges::max(texts, {}, characters));
  for (std::size_t line = 0; line < lines.size(); ++line) {
    const std::string padding(width - characters(texts[line]), ' ');
    lines[line] += (has_text ? texts[line] + padding : padding + texts[line]) + "  ";
  }
}

}  // namespace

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
  std::string text;
  const auto append_line = [&](const auto& cells) {
    for (const auto& cell : cells) text += csv_field(cell) + (&cell == &cells.back() ? '\n' : ',');
  };
  append_line(table.columns);
  for (const auto& row : table.rows) append_line(row);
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
