#include <benchmark/benchmark.h>

#include <vector>

#include "analyzers/curves/footprint.hpp"
#include "analyzers/curves/lru_curve.hpp"
#include "analyzers/curves/lru_steps.hpp"
#include "analyzers/curves/offload.hpp"
#include "analyzers/curves/optimum.hpp"
#include "support/parallel.hpp"
#include "traces/generators/zipf.hpp"

namespace cachescope {
namespace {

/// The standard workload's popularity, with sizes up to 4 KiB and 5,000 tenants.
Workload make_zipf() {
  constexpr std::size_t keys = 4'000'000;
  constexpr std::size_t tenants = 5000;
  const Zipf zipf(keys, 0.9);
  Random random(1);
  Buffer<ObjectId> accesses(20'000'000);
  Buffer<ObjectId> id_after(keys);
  std::vector<std::uint64_t> hash;
  std::vector<std::uint64_t> size;
  std::vector<TenantId> tenant;
  for (ObjectId& access : accesses) {
    const std::uint64_t key = zipf.draw(random);
    if (id_after[key] == 0) {
      hash.push_back(mix(key));
      size.push_back(1 + (hash.back() % 4096));
      tenant.push_back(static_cast<TenantId>(scale_below(hash.back(), tenants)));
      id_after[key] = static_cast<ObjectId>(hash.size());
    }
    access = id_after[key] - 1;
  }
  return {.object = Column(std::move(accesses)),
          .objects = {Column(std::move(hash)), Column(std::move(size)), Column(std::move(tenant)),
                      std::vector<std::string>(tenants)}};
}

/// Has sizes only for the unit `bytes`.
Workload zipf_workload(Unit unit) {
  static const Workload sized = make_zipf();
  Workload workload = sized;
  if (unit == Unit::objects) workload.objects.size = {};
  return workload;
}

std::vector<CacheSize> sizes_in(Unit unit, std::size_t count) {
  SizeList list;
  list.add((unit == Unit::bytes ? "4KiB..4GiB/" : "10..2000000/") + std::to_string(count));
  return list.resolve(zipf_workload(unit).objects);
}

/// Times analysis(workload) on one thread.
template <class Analysis>
void measure(benchmark::State& state, Unit unit, Analysis analysis) {
  const Workload workload = zipf_workload(unit);
  const ThreadLimit limit(1);
  while (state.KeepRunning()) benchmark::DoNotOptimize(analysis(workload));
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(workload.accesses()));
}

void lru_curve(benchmark::State& state, Unit unit, TenantView view) {
  const CurveOptions options{sizes_in(unit, 20), view, Backend::cpu};
  measure(state, unit, [&](const Workload& workload) { return lru_curves(workload, options); });
}

void every_size_of_each_tenant(benchmark::State& state, Unit unit) {
  measure(state, unit,
          [&](const Workload& workload) { return lru_steps(workload, unit, TenantView::alone); });
}

void optimum(benchmark::State& state, Unit unit) {
  const CurveOptions options{sizes_in(unit, 8)};
  measure(state, unit,
          [&](const Workload& workload) { return optimum_curves(workload, options, Bypass::yes); });
}

void footprints(benchmark::State& state, Unit unit) {
  measure(state, unit, [](const Workload& workload) {
    return mean_footprints(
        workload, {default_windows(workload, Clock::requests), TenantView::none, Backend::cpu});
  });
}

/// Runs a kernel on the GPU if there is one, and reports what it moved for each request.
template <class Kernel>
void count_traffic(benchmark::State& state, Unit unit, TenantView view, Kernel kernel) {
  const Workload workload = zipf_workload(unit);
  const kernels::CudaProbe& cuda = kernels::probe_cuda();
  kernels::Binning binning{.view = view};
  for (const CacheSize size : sizes_in(unit, 20)) binning.bounds.push_back(size.amount);
  kernels::Run run{.memory = default_memory_budget(), .advance = [](std::uint64_t) {}};
  while (state.KeepRunning()) {
    run.traffic = {};
    if (!kernel(cuda.device != nullptr ? *cuda.device : kernels::tbb_device(), columns_of(workload),
                binning, run)) {
      state.SkipWithError("not enough memory");
    }
  }
  const auto per_request = [&](std::uint64_t amount) {
    return static_cast<double>(amount) / static_cast<double>(workload.accesses());
  };
  state.SetLabel(cuda.device != nullptr ? cuda.description : "oneTBB");
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(workload.accesses()));
  state.counters["launches"] = static_cast<double>(run.traffic.passes);
  state.counters["allocations"] = static_cast<double>(run.traffic.allocations);
  state.counters["passes"] = per_request(run.traffic.elements);
  state.counters["streamed_bytes"] = per_request(run.traffic.streamed_bytes);
  state.counters["scattered"] = per_request(run.traffic.scattered_accesses);
  state.counters["copied_bytes"] = per_request(run.traffic.copied_bytes);
}

void kernel_distances(benchmark::State& state, Unit unit, TenantView view) {
  const auto largest = unit == Unit::bytes ? std::optional<std::uint64_t>(4096) : std::nullopt;
  count_traffic(state, unit, view,
                [&](auto& device, const auto& columns, auto& binning, auto& run) {
                  return device.distance_histogram(columns, binning, largest, run);
                });
}

void kernel_gaps(benchmark::State& state, Unit unit, TenantView view) {
  count_traffic(state, unit, view, [](auto& device, const auto& columns, auto& binning, auto& run) {
    return device.gap_histogram(columns, binning, 0, run);
  });
}

#define CURVE_BENCHMARK(...) \
  BENCHMARK_CAPTURE(__VA_ARGS__)->Unit(benchmark::kMillisecond)->UseRealTime()

CURVE_BENCHMARK(lru_curve, objects, Unit::objects, TenantView::none);
CURVE_BENCHMARK(lru_curve, objects_alone, Unit::objects, TenantView::alone);
CURVE_BENCHMARK(lru_curve, objects_shared, Unit::objects, TenantView::shared);
CURVE_BENCHMARK(lru_curve, bytes, Unit::bytes, TenantView::none);
CURVE_BENCHMARK(lru_curve, bytes_alone, Unit::bytes, TenantView::alone);
CURVE_BENCHMARK(every_size_of_each_tenant, objects, Unit::objects);
CURVE_BENCHMARK(every_size_of_each_tenant, bytes, Unit::bytes);
CURVE_BENCHMARK(optimum, objects, Unit::objects);
CURVE_BENCHMARK(optimum, bytes, Unit::bytes);
CURVE_BENCHMARK(footprints, bytes, Unit::bytes);
CURVE_BENCHMARK(kernel_distances, objects, Unit::objects, TenantView::none);
CURVE_BENCHMARK(kernel_distances, objects_alone, Unit::objects, TenantView::alone);
CURVE_BENCHMARK(kernel_distances, bytes, Unit::bytes, TenantView::none);
CURVE_BENCHMARK(kernel_gaps, bytes, Unit::bytes, TenantView::none);

}  // namespace
}  // namespace cachescope
