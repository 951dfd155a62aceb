#include "support/text.hpp"
#include "traces/formats/expansion.hpp"
#include "traces/formats/text.hpp"
#include "traces/text/words.hpp"

// fio's iolog: file, action, and for I/O the offset and length in bytes. Version 3 starts each line
// with the microseconds since the run began.
namespace cachescope {
namespace {

constexpr std::string_view fio_version_2 = "fio version 2 iolog";
constexpr std::string_view version_3 = "fio version 3 iolog";

/// From the end, since a file's name may hold blanks.
std::string_view take_last_word(std::string_view& rest) {
  const std::string_view word = rest.substr(rest.find_last_of(" \t") + 1);
  rest = trim(rest.substr(0, rest.size() - word.size()));
  return word;
}

std::string_view first_line(const Sample& sample) {
  const auto lines = sample_lines(sample.bytes, 1);
  return lines.empty() ? "" : lines.front();
}

Match recognise_fio(const Sample& sample) {
  const std::string_view line = first_line(sample);
  return line == fio_version_2 || line == version_3 ? Match::certain : Match::no;
}

std::unique_ptr<Parser> open_fio(const Sample& sample) {
  if (recognise_fio(sample) == Match::no)
    throw Error("it does not start with `fio version 2 iolog`, or the same for version 3");
  const std::string_view version = first_line(sample) == version_3 ? version_3 : fio_version_2;
  const TimeUnit unit = sample.options.time_unit.value_or(TimeUnit::microseconds);
  const BlockCutter blocks(sample.options);
  Fields fields = block_fields;
  fields.time = version == version_3;
  return line_parser(fields, [=](std::string_view line, RecordBatch& batch) {
    if (line == version) return true;
    Record record;
    if (fields.time) record.time = read_time(take_word(line), unit);
    const std::string_view length = take_last_word(line);
    if (length == "add" || length == "open" || length == "close") return true;
    const std::string_view offset = take_last_word(line);
    const std::string_view action = take_last_word(line);
    if (action == "sync" || action == "datasync" || action == "wait" || action == "sync_file_range")
      return true;
    if (line.empty()) throw BadRecord("it is not `file action offset length`");
    if (action != "read" && action != "write" && action != "trim")
      refuse_value("action", action, "one of fio's, such as read, write or trim");
    record.tenant = read_tenant(line, batch);
    record.size = read_size(length);
    record.operation = action == "trim" ? Operation::erase : read_operation(action);
    blocks.add_or_discard(record, read_whole(offset, "offset"), 1, batch);
    return true;
  });
}

}  // namespace

Format fio_format() {
  return {.name = "fio",
          .description = "fio's iologs, versions 2 and 3; the file is the tenant",
          .checked_on_real_file = true,
          .has_blocks = true,
          .recognise = recognise_fio,
          .open = open_fio};
}

}  // namespace cachescope
