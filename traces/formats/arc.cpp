#include "traces/formats/expansion.hpp"
#include "traces/formats/text.hpp"

// First block, block count, an unused field and a request number.
namespace cachescope {
namespace {

Match recognise_arc(const Sample& sample) {
  const TableSample table = sample_table(sample.bytes, Dialect::blanks);
  return match_shape(table, "nnnn") == Match::certain ? Match::plausible : Match::no;
}

std::unique_ptr<Parser> open_arc(const Sample& sample) {
  const BlockCutter blocks(sample.options);
  const auto decode = [blocks](const Row& row, RecordBatch& batch) {
    row.expect(4, 4);
    const std::uint64_t first = row.amount(0, "first block");
    const std::uint64_t count = row.amount(1, "block count");
    check_expansion(count);
    if (count == 0) throw BadRecord("the block count is 0");
    if (first + (count - 1) < first) throw BadRecord("the run ends beyond 64 bits of address");
    if (blocks.cuts()) {
      blocks.add({.size = count * sector_bytes}, first, sector_bytes, batch);
      return;
    }
    for (std::uint64_t block = 0; block < count; ++block) batch.add({.key = {first + block}});
  };
  return table_parser(sample_table(sample.bytes, Dialect::blanks), {.size = blocks.cuts()}, decode);
}

}  // namespace

Format arc_format() {
  return {.name = "arc",
          .description = "Runs of blocks, as in the ARC paper's .lis files",
          .customary_names = "lis arc",
          .checked_on_real_file = true,
          .has_blocks = true,
          .recognise = recognise_arc,
          .open = open_arc};
}

}  // namespace cachescope
