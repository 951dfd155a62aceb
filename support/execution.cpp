#include "support/execution.hpp"

#include <unistd.h>

#include <algorithm>
#include <fstream>

namespace cachescope {
namespace {

std::uint64_t usable_memory() {
  const auto physical = static_cast<std::uint64_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  std::uint64_t container_limit = 0;
  std::ifstream("/sys/fs/cgroup/memory.max") >> container_limit;
  return container_limit > 0 ? std::min(physical, container_limit) : physical;
}

}  // namespace

Progress& no_progress() {
  static Progress silent;
  return silent;
}

std::uint64_t default_memory_budget() {
  static const std::uint64_t budget = usable_memory() / 2;
  return budget;
}

}  // namespace cachescope
