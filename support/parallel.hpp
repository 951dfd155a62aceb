#pragma once

#include <cstddef>
#include <functional>
#include <memory>

// oneTBB behind a light header: its own take seconds to compile in every file that includes them.
namespace cachescope {

/// Threads that parallel work may use at present.
std::size_t thread_count();

/// Runs task(0) … task(count − 1). Each free thread takes the next index, so put long tasks first.
/// The first exception ends the rest and is thrown again here.
void parallel_tasks(std::size_t count, const std::function<void(std::size_t)>& task);

/// Runs body(begin, end) over [0, count), cut at the multiples of `grain` whatever the thread
/// count.
void parallel_ranges(std::size_t count, std::size_t grain,
                     const std::function<void(std::size_t, std::size_t)>& body);

/// Caps the process's worker threads while it lives; 0 means one per core.
class ThreadLimit {
 public:
  explicit ThreadLimit(std::size_t threads);

 private:
  std::shared_ptr<void> control_;
};

}  // namespace cachescope
