#include "traces/formats/text.hpp"
#include "traces/text/column_traits.hpp"

namespace cachescope {
namespace {

/// Lines with blanks or commas could be rows of a table, or prose.
Match recognise_keys(const Sample& sample) {
  const TableSample& table = sample.table;
  const auto is_word = [](std::string_view line) {
    return line.find_first_of(" \t,;") == std::string_view::npos;
  };
  if (table.columns == 1 && table.header.empty() && table.mostly(0, is_word)) return Match::certain;
  if (!table.header.empty()) return Match::plausible;
  // Whole lines are no likely keys where they hold a time or a client.
  for (std::size_t column = 0; table.columns > 1 && column < table.columns; ++column) {
    const ColumnTraits traits = traits_of(table, column);
    if (traits.is_clock() || traits.has_addresses) return Match::no;
  }
  return table.columns > 1 && table.has_shape("tn") ? Match::no : Match::plausible;
}

std::unique_ptr<Parser> open_keys(const Sample& sample) {
  return table_parser(
      sample_table(sample.bytes, Dialect::none), {}, [](const Row& row, RecordBatch& batch) {
        std::string_view key = row[0];
        // The LIRS traces mark their checkpoints with a star.
        if (key == "*") return;
        if (key.size() > 2 && key.front() == '"' && key.find('"', 1) == key.size() - 1)
          key = key.substr(1, key.size() - 2);
        batch.add({.key = batch.label(key)});
      });
}

}  // namespace

Format keys_format() {
  return {.name = "keys",
          .description = "One key per line, as in the LIRS traces",
          .checked_on_real_file = true,
          .recognise = recognise_keys,
          .open = open_keys};
}

}  // namespace cachescope
