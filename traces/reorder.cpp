#include "traces/reorder.hpp"

#include "traces/column_of.hpp"
#include "traces/renumbering.hpp"

namespace cachescope {
namespace {

template <class Value>
Column<Value> gather(const Column<Value>& values, std::span<const Position> order,
                     const Execution& execution) {
  if (values.empty()) return {};
  return column_of<Value>(order.size(), execution, [&](Position at) { return values[order[at]]; });
}

void take_first_sizes(const Trace& trace, std::span<const Position> order,
                      const Execution& execution, Trace& ordered) {
  Buffer<std::uint64_t> firsts(ordered.objects.count());
  std::uint64_t changes = 0;
  ordered.size_code = column_of<std::uint64_t>(order.size(), execution, [&](Position at) {
    const std::uint64_t size = trace.size_at(order[at]);
    std::uint64_t& first = firsts[ordered.object[at]];
    if (first == 0) first = size;
    changes += size != 0 && size != first ? 1 : 0;
    return size != 0 && size == first ? 0 : size + 1;
  });
  ordered.objects.size = Column(std::move(firsts));
  if (trace.size_changes > 0) ordered.size_changes = changes;
}

}  // namespace

Trace reorder(const Trace& trace, std::span<const Position> order, const Execution& execution) {
  Trace ordered = trace;
  Renumbering renumbering(trace.objects.count());
  ordered.object = column_of<ObjectId>(
      order.size(), execution, [&](Position at) { return renumbering(trace.object[order[at]]); });
  ordered.objects = renumbering.apply(trace.objects);
  ordered.keys = renumbering.apply(trace.keys);
  ordered.shape = renumbering.apply(trace.shape);
  ordered.time = gather(trace.time, order, execution);
  ordered.operation = gather(trace.operation, order, execution);
  ordered.ttl = gather(trace.ttl, order, execution);
  ordered.marks = gather(trace.marks, order, execution);
  const bool has_first_sizes =
      trace.size_rule == SizeRule::first || trace.size_rule == SizeRule::follow;
  if (has_first_sizes && !trace.size_code.empty()) {
    take_first_sizes(trace, order, execution, ordered);
  } else {
    ordered.size_code = gather(trace.size_code, order, execution);
  }
  return ordered;
}

}  // namespace cachescope
