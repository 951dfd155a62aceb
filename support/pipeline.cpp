#include "support/pipeline.hpp"

#include <oneapi/tbb/parallel_pipeline.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <exception>

#include "support/error.hpp"
#include "support/ordering.hpp"

namespace cachescope {

std::size_t pipeline_slots() {
  constexpr std::size_t most = 32;
  return thread_count() == 1 ? 1 : std::min(most, 2 * thread_count());
}

void run_pipeline(std::size_t slots, const PipelineSteps& steps) {
  if (slots == 1) {
    while (steps.start(0)) {
      steps.work(0);
      if (!steps.finish(0)) return;
    }
    return;
  }
  std::vector<std::exception_ptr> failures(slots);
  std::atomic<bool> is_stopped = false;
  bool has_ended = false;
  std::size_t started = 0;
  // A piece's steps follow each other, and so do all starts, and all finishes.
  std::vector<Ordering> pieces(slots);
  Ordering starts;
  Ordering finishes;
  Ordering attempts;
  starts.publish();
  const auto attempt = [&](std::size_t slot, const auto& step) {
    pieces[slot].receive();
    const Ordering::Publisher piece{pieces[slot]};
    const Ordering::Publisher publisher{attempts};
    try {
      if (!failures[slot]) step();
    } catch (...) {
      failures[slot] = std::current_exception();
    }
  };
  const auto start = [&](tbb::flow_control& flow) {
    starts.receive();
    const Ordering::Publisher publisher{starts};
    const std::size_t slot = started++ % slots;
    has_ended = has_ended || is_stopped;
    if (!has_ended) attempt(slot, [&] { has_ended = !steps.start(slot); });
    if (has_ended) flow.stop();
    if (!has_ended) has_ended = failures[slot] != nullptr;
    return slot;
  };
  const auto work = [&](std::size_t slot) {
    attempt(slot, [&] { steps.work(slot); });
    return slot;
  };
  const auto finish = [&](std::size_t slot) {
    finishes.receive();
    pieces[slot].receive();
    const Ordering::Publisher publisher{finishes};
    const Ordering::Publisher piece{pieces[slot]};
    if (is_stopped) return;
    if (failures[slot]) std::rethrow_exception(failures[slot]);
    is_stopped = !steps.finish(slot);
  };
  using tbb::filter_mode;
  tbb::task_group_context context;
  tbb::this_task_arena::isolate([&] {
    const Ordering::Receiver started_ones{starts};
    const Ordering::Receiver attempted_ones{attempts};
    const Ordering::Receiver finished_ones{finishes};
    tbb::parallel_pipeline(
        slots,
        tbb::make_filter<void, std::size_t>(filter_mode::serial_in_order, start) &
            tbb::make_filter<std::size_t, std::size_t>(filter_mode::parallel, work) &
            tbb::make_filter<std::size_t, void>(filter_mode::serial_in_order, finish),
        context);
  });
  if (context.is_group_execution_cancelled()) throw Cancelled();
}

}  // namespace cachescope
