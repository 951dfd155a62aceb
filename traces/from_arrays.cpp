#include "traces/from_arrays.hpp"

#include <fmt/core.h>

#include "support/error.hpp"
#include "traces/trace_builder.hpp"

namespace cachescope {
namespace {

Label label_at(const LabelArray& labels, std::size_t index, RecordBatch& batch) {
  if (!labels.text) return {labels.numbers[index]};
  const std::uint64_t start = index == 0 ? 0 : labels.numbers[index - 1];
  return batch.label(labels.text->substr(start, labels.numbers[index] - start));
}

void check_length(std::string_view name, std::size_t length, std::size_t keys) {
  if (length != keys)
    throw Error(fmt::format("{} has {} values, and keys has {}", name, length, keys));
}

template <class Value>
Value within(std::uint64_t limit, std::string_view name, std::span<const Value> values,
             std::size_t index) {
  if (static_cast<std::uint64_t>(values[index]) <= limit) return values[index];
  throw Error(fmt::format("{}[{}] is out of range", name, index));
}

}  // namespace

Trace trace_from_arrays(const TraceArrays& arrays, const Execution& execution) {
  const std::size_t length = arrays.keys.numbers.size();
  if (length == 0) throw Error("keys is empty");
  if (arrays.tenants) check_length("tenants", arrays.tenants->numbers.size(), length);
  if (arrays.sizes) check_length("sizes", arrays.sizes->size(), length);
  if (arrays.times) check_length("times", arrays.times->size(), length);

  const Fields fields = {.time = arrays.times.has_value(),
                         .tenant = arrays.tenants.has_value(),
                         .size = arrays.sizes.has_value()};
  TraceBuilder builder({.keep_details = true}, execution);
  RecordBatch batch;
  for (std::size_t first = 0; first < length; first += RecordBatch::usual_size) {
    batch.reset(fields);
    for (std::size_t index = first; index < std::min(length, first + RecordBatch::usual_size);
         ++index) {
      Record record{.key = label_at(arrays.keys, index, batch)};
      if (arrays.tenants) record.tenant = label_at(*arrays.tenants, index, batch);
      if (arrays.sizes) record.size = within(most_object_bytes, "sizes", *arrays.sizes, index);
      if (arrays.times) record.time = within(latest_time, "times", *arrays.times, index);
      batch.add(record);
    }
    builder.add(batch);
    execution.progress->advance(batch.count());
  }
  return builder.finish("arrays");
}

}  // namespace cachescope
