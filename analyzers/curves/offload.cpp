#include "analyzers/curves/offload.hpp"

#include <fmt/core.h>

namespace cachescope {
namespace {

/// The CPU is done with fewer accesses in less time than a GPU takes to start.
constexpr Position fewest_for_a_gpu = Position{1} << 23;

template <class T>
const T* data_or_null(const Column<T>& column) {
  return column.empty() ? nullptr : column.data();
}

}  // namespace

kernels::Columns columns_of(const Workload& workload) {
  return {.accesses = workload.accesses(),
          .warmup = workload.warmup,
          .object = workload.object.data(),
          .flags = data_or_null(workload.flags),
          .time = data_or_null(workload.time),
          .uncounted_flag = AccessFlag::uncounted,
          .objects = workload.objects.count(),
          .size = data_or_null(workload.objects.size),
          .tenant = data_or_null(workload.objects.tenant),
          .tenants = workload.objects.tenant_names.size()};
}

Offload::Offload(Backend backend, const Workload& workload, const Execution& execution)
    : columns_(columns_of(workload)),
      run_{.memory = execution.memory,
           .block = execution.block_requests,
           .advance = [progress =
                           execution.progress](std::uint64_t steps) { progress->advance(steps); }},
      progress_(execution.progress) {
  require(backend);
  const bool wants_gpu = backend == Backend::cuda ||
                         (backend == Backend::automatic && workload.accesses() >= fewest_for_a_gpu);
  if (wants_gpu) device_ = kernels::probe_cuda().device;
  if (backend == Backend::thrust) device_ = &kernels::tbb_device();
}

void Offload::give_up() {
  device_ = nullptr;
  progress_->note(fmt::format(
      "the kernels cannot hold {} objects within --memory ({}) and the device's own; the cpu back "
      "end takes over, with the same results",
      format_count(columns_.objects), format_bytes(run_.memory)));
}

}  // namespace cachescope
