#include "traces/record_place.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <vector>

#include "support/pipeline.hpp"
#include "traces/formats/detection.hpp"

namespace cachescope {
namespace {

/// Of the first line, or of as many as a quoted field runs over.
std::size_t length_of_row(std::string_view text, bool has_quotes) {
  bool is_open = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    is_open ^= has_quotes && text[at] == '"';
    if (text[at] == '\n' && !is_open) return at + 1;
  }
  return std::min(text.find('\n'), text.size() - 1) + 1;
}

/// 0 where the input has no lines, or no such record.
std::uint64_t line_of_record(Input& input, const FormatOptions& options, Position record) {
  const Reading reading = choose_reading(input, options);
  if (!reading.parser || reading.parser->framing.record_bytes > 0) return 0;
  const Parser& parser = *reading.parser;
  const std::string_view header = input.stream().peek(parser.framing.header_bytes);
  auto lines = static_cast<std::uint64_t>(std::ranges::count(header, '\n'));
  std::vector<std::string_view> pieces(pipeline_slots());
  RecordBatch batch;
  bool is_found = false;
  const auto keep = [&](std::size_t slot, Cursor& cursor) {
    pieces[slot] = std::exchange(cursor.rest, {});
  };
  const auto search = [&](std::size_t slot) {
    for (std::string_view rest = std::exchange(pieces[slot], {}); !rest.empty() && !is_found;) {
      Cursor row{rest.substr(0, length_of_row(rest, parser.framing.has_quotes))};
      rest.remove_prefix(row.rest.size());
      const auto row_lines = static_cast<std::uint64_t>(std::ranges::count(row.rest, '\n'));
      while (!row.rest.empty() && !is_found) {
        batch.reset(parser.fields);
        parser.parse(row, batch);
        is_found = record < batch.count();
        record -= batch.count();
      }
      lines += is_found ? 1 : row_lines;
    }
    return !is_found;
  };
  read_pieces(input, parser.framing, false, {keep, search}, {});
  return is_found ? lines : 0;
}

}  // namespace

std::string place_of_record(const std::string& path, const FormatOptions& options,
                            Position record) {
  struct stat status{};
  if (path != "-" && stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode)) {
    Input input(path);
    if (const auto line = line_of_record(input, options, record))
      return fmt::format("line {}", line);
  }
  return fmt::format("record {}", record + 1);
}

}  // namespace cachescope
