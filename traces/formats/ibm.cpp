#include "traces/formats/expansion.hpp"
#include "traces/formats/text.hpp"

// Milliseconds, REST.<verb>.OBJECT, object, and then perhaps its size and the range that was read.
namespace cachescope {
namespace {

constexpr std::string_view before_verb = "REST.";
constexpr std::string_view after_verb = ".OBJECT";

/// Empty for other text.
std::string_view verb_of(std::string_view text) {
  if (!text.starts_with(before_verb)) return {};
  text.remove_prefix(before_verb.size());
  return text.ends_with(after_verb) ? text.substr(0, text.size() - after_verb.size())
                                    : std::string_view{};
}

Match recognise_ibm(const Sample& sample) {
  const auto has_verb = [](std::string_view cell) { return !verb_of(cell).empty(); };
  return sample_table(sample.bytes, Dialect::blanks).mostly(1, has_verb) ? Match::certain
                                                                         : Match::no;
}

std::unique_ptr<Parser> open_ibm(const Sample& sample) {
  const BlockCutter blocks(sample.options);
  const TableSample table = sample_table(sample.bytes, Dialect::blanks);
  const TimeColumn times(sample.options, table, 0, TimeUnit::milliseconds);
  const auto decode = [=](const Row& row, RecordBatch& batch) {
    row.expect(3, 6);
    if (row.size() == 5) throw BadRecord("the range has no end");
    const std::string_view verb = verb_of(row[1]);
    if (verb.empty()) refuse_value("operation", row[1], "like REST.GET.OBJECT");
    Record record{.key = batch.label(row[2]),
                  .time = times.read(row[0]),
                  .size = row.size() > 3 ? row.bytes(3) : 0,
                  .operation = verb == "COPY" ? Operation::write : read_operation(verb)};
    if (!blocks.cuts()) {
      batch.add(record);
      return;
    }
    std::uint64_t first = 0;
    if (row.size() == 6 && row[5] != "-1") {
      first = row.bytes(4);
      const std::uint64_t last = row.bytes(5);
      if (last < first) throw BadRecord("the range ends before it starts");
      record.size = last - first + 1;
    }
    blocks.add_pages(record, row[2], first, 1, batch);
  };
  return table_parser(table, {.time = true, .size = true, .operation = true}, decode);
}

}  // namespace

Format ibm_format() {
  return {.name = "ibm",
          .description = "IBM's object store traces",
          .has_blocks = true,
          .recognise = recognise_ibm,
          .open = open_ibm};
}

}  // namespace cachescope
