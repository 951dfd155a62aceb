#include "analyzers/curves/self_check.hpp"

#include <exception>

#include "analyzers/curves/distance_histogram.hpp"
#include "analyzers/curves/gap_histogram.hpp"
#include "analyzers/curves/offload.hpp"
#include "support/random.hpp"

namespace cachescope {
namespace {

constexpr ObjectId check_objects = 2000;
constexpr std::uint64_t largest_size = 1000;
/// Several blocks, each long enough for two rounds of counting.
constexpr std::size_t block = 9000;

Workload small_workload() {
  Random random(1);
  std::vector<ObjectId> accesses;
  std::vector<std::uint64_t> sizes;
  std::vector<TenantId> tenants;
  for (ObjectId object = 0; object < check_objects; ++object) {
    accesses.push_back(object);
    sizes.push_back(1 + random.below(largest_size));
    tenants.push_back(object % 2);
  }
  while (accesses.size() < 2 * block + 100)
    accesses.push_back(static_cast<ObjectId>(random.below(1 + random.below(check_objects))));
  return {.object = Column(std::move(accesses)),
          .objects = {Column(sizes), Column(sizes), Column(std::move(tenants)), {"a", "b"}}};
}

std::optional<std::string> first_difference(const kernels::Device& device) {
  const Workload workload = small_workload();
  const kernels::Columns columns = columns_of(workload);
  const Execution execution;
  kernels::Run run{.memory = execution.memory, .block = block, .advance = [](std::uint64_t) {}};
  const std::vector<std::uint64_t> bounds = {1, 10, 100, 300, 700, 1500, 30'000, 200'000, 400'000};
  for (const TenantView view : {TenantView::none, TenantView::alone}) {
    for (const Unit unit : {Unit::objects, Unit::bytes}) {
      const auto largest = unit == Unit::bytes ? std::optional(largest_size) : std::nullopt;
      const StackMeasure measure = {
          .unit = unit, .largest_object = largest_size, .deepest = bounds.back()};
      if (device.distance_histogram(columns, {bounds, view}, largest, run) !=
          distance_histogram(workload, {measure, bounds, view}, execution))
        return "its stack distances differ";
    }
    if (device.gap_histogram(columns, {bounds, view}, 0, run) !=
        gap_histogram(workload, {bounds, view}, execution))
      return "its reuse times differ";
  }

  // Every third object, as object 0, 1, 2, …
  std::vector<ObjectId> kept_as(check_objects);
  for (ObjectId object = 0; object < check_objects; object += 3) kept_as[object] = (object / 3) + 1;
  std::vector<ObjectId> kept;
  for (const ObjectId object : workload.object) {
    if (kept_as[object] != 0) kept.push_back(kept_as[object] - 1);
  }
  const auto sample = device.sample(columns, {kept_as.data(), check_objects}, run);
  if (!sample || sample->object != kept) return "its sample differs";
  return std::nullopt;
}

}  // namespace

std::optional<std::string> fault_of(const kernels::Device& device) {
  try {
    return first_difference(device);
  } catch (const std::exception& error) {
    return error.what();
  }
}

const std::optional<std::string>& fault_of_gpu() {
  static const std::optional<std::string> fault = fault_of(*kernels::probe_cuda().device);
  return fault;
}

}  // namespace cachescope
