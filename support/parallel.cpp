#include "support/parallel.hpp"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>

#include <algorithm>
#include <atomic>

#include "support/error.hpp"
#include "support/ordering.hpp"

namespace cachescope {

std::size_t thread_count() {
  return std::min(tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism),
                  static_cast<std::size_t>(tbb::this_task_arena::max_concurrency()));
}

void parallel_tasks(std::size_t count, const std::function<void(std::size_t)>& task) {
  const std::size_t workers = std::min(count, thread_count());
  if (workers <= 1) {
    for (std::size_t index = 0; index < count; ++index) task(index);
    return;
  }
  std::atomic<std::size_t> next = 0;
  Ordering start;
  Ordering end;
  start.publish();
  // Isolated, so that a task waiting for nested work does not start another long task meanwhile.
  tbb::this_task_arena::isolate([&] {
    tbb::task_group group;
    for (std::size_t worker = 0; worker < workers; ++worker) {
      group.run([&] {
        start.receive();
        const Ordering::Publisher publisher{end};
        for (std::size_t index = next++; index < count; index = next++) {
          if (tbb::is_current_task_group_canceling()) return;
          task(index);
        }
      });
    }
    const Ordering::Receiver receiver{end};
    // A cancelled outer group stops this one too, and its half-done work must not be used.
    if (group.wait() == tbb::canceled) throw Cancelled();
  });
}

void parallel_ranges(std::size_t count, std::size_t grain,
                     const std::function<void(std::size_t, std::size_t)>& body) {
  parallel_tasks((count + grain - 1) / grain, [&](std::size_t range) {
    body(range * grain, std::min(count, (range + 1) * grain));
  });
}

ThreadLimit::ThreadLimit(std::size_t threads) {
  if (threads == 0) return;
  control_ =
      std::make_shared<tbb::global_control>(tbb::global_control::max_allowed_parallelism, threads);
}

}  // namespace cachescope
