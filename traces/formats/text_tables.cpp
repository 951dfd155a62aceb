#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "support/text.hpp"
#include "traces/formats/format.hpp"
#include "traces/text/digits.hpp"

namespace cachescope {
namespace {

using Row = std::vector<std::string_view>;
using Decode = std::function<void(const Row&, RecordBatch&)>;

Row split_row(std::string_view line, char separator) {
  Row row;
  for (std::size_t at = 0; at <= line.size();) {
    const std::size_t end = std::min(
        line.size(), separator == ' ' ? line.find_first_of(" \t", at) : line.find(separator, at));
    if (separator != ' ' || end > at) row.push_back(trim(line.substr(at, end - at)));
    at = end + 1;
  }
  return row;
}

struct TableParser final : Parser {
  void parse(Cursor& cursor, RecordBatch& batch) const override {
    while (!cursor.rest.empty() && batch.count() < pause_at) {
      const std::string_view line = cursor.rest.substr(0, cursor.rest.find('\n'));
      cursor.rest.remove_prefix(std::min(cursor.rest.size(), line.size() + 1));
      ++cursor.lines;
      if (trim(line).empty()) continue;
      const Row row = split_row(trim(line), separator);
      if (row.size() < columns) throw BadRecord(fmt::format("expected {} columns", columns));
      decode(row, batch);
    }
  }
  char separator = ' ';
  std::size_t columns = 0;
  Decode decode;
};

std::unique_ptr<Parser> table(Fields fields, char separator, std::size_t columns, Decode decode) {
  auto parser = std::make_unique<TableParser>();
  parser->fields = fields;
  parser->separator = separator;
  parser->columns = columns;
  parser->decode = std::move(decode);
  return parser;
}

std::uint64_t number(std::string_view text) {
  std::uint64_t value = 0;
  if (!read_digits(text, value)) throw BadRecord(fmt::format("'{}' is not a whole number", text));
  return value;
}

std::string_view first_line(const Sample& sample) {
  return sample.bytes.substr(0, sample.bytes.find('\n'));
}

template <std::size_t Count>
Match has_words(const Sample& sample) {
  const std::string_view line = trim(first_line(sample));
  return line.find(',') == line.npos && split_row(line, ' ').size() == Count ? Match::certain
                                                                             : Match::no;
}

std::unique_ptr<Parser> open_csv(const Sample& sample) {
  const std::string header = lower_case(first_line(sample));
  const char separator = header.find(',') != header.npos ? ',' : ' ';
  Row names =
      sample.arguments.empty() ? split_row(header, separator) : split(sample.arguments, '+');
  std::ranges::replace(names, std::string_view("lbn"), std::string_view("key"));
  const auto place = [&](std::string_view name) {
    return static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
  };
  const std::size_t key = place("key"), time = place("time"), size = place("size"),
                    tenant = place("tenant"), none = names.size();
  if (key == none) throw Error("no key column; give --format csv:time+key+size or the like");
  const Fields fields{.time = time != none, .tenant = tenant != none, .size = size != none};
  auto parser = table(fields, separator, none, [=](const Row& row, RecordBatch& batch) {
    batch.add({.key = batch.label(row[key]),
               .tenant = fields.tenant ? batch.label(row[tenant]) : Label{},
               .time = fields.time ? static_cast<Time>(number(row[time])) * one_second : 0,
               .size = fields.size ? number(row[size]) : 0});
  });
  if (header.find_first_of("0123456789") == header.npos) parser->header_bytes = header.size() + 1;
  return parser;
}

std::unique_ptr<Parser> open_keys(const Sample& /*sample*/) {
  return table({}, '\n', 1, [](const Row& row, RecordBatch& batch) {
    if (row[0] != "*") batch.add({.key = batch.label(row[0])});
  });
}

std::unique_ptr<Parser> open_arc(const Sample& /*sample*/) {
  return table({}, ' ', 4, [](const Row& row, RecordBatch& batch) {
    const std::uint64_t first = number(row[0]);
    const std::uint64_t count = number(row[1]);
    for (std::uint64_t block = 0; block < count; ++block) batch.add({.key = {first + block}});
  });
}

std::unique_ptr<Parser> open_webcachesim(const Sample& /*sample*/) {
  return table({.time = true, .size = true}, ' ', 3, [](const Row& row, RecordBatch& batch) {
    batch.add({.key = batch.label(row[1]),
               .time = static_cast<Time>(number(row[0])) * one_second,
               .size = number(row[2])});
  });
}

Match recognise_csv(const Sample& sample) {
  return first_line(sample).find(',') != std::string_view::npos ? Match::certain : Match::no;
}

}  // namespace

Format csv_format() { return {.name = "csv", .recognise = recognise_csv, .open = open_csv}; }
Format keys_format() { return {.name = "keys", .recognise = has_words<1>, .open = open_keys}; }
Format arc_format() { return {.name = "arc", .recognise = has_words<4>, .open = open_arc}; }
Format webcachesim_format() {
  return {.name = "webcachesim", .recognise = has_words<3>, .open = open_webcachesim};
}

}  // namespace cachescope
