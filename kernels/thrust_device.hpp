#pragma once

#include "kernels/distance_histogram.hpp"
#include "kernels/gap_histogram.hpp"
#include "kernels/sample.hpp"

namespace cachescope::kernels::CACHESCOPE_SYSTEM {

/// The one source of both back ends: on_tbb.cpp and on_cuda.cu each compile it.
class ThrustDevice final : public Device {
 public:
  std::optional<std::vector<Volume>> distance_histogram(const Columns& columns,
                                                        const Binning& binning,
                                                        std::optional<std::uint64_t> largest_object,
                                                        Run& run) const override {
    return largest_object
               ? CACHESCOPE_SYSTEM::distance_histogram<WeighedReuse>(columns, binning,
                                                                     *largest_object, run)
               : CACHESCOPE_SYSTEM::distance_histogram<CountedReuse>(columns, binning, 0, run);
  }

  std::optional<GapHistogram> gap_histogram(const Columns& columns, const Binning& binning,
                                            std::int64_t tick, Run& run) const override {
    return CACHESCOPE_SYSTEM::gap_histogram(columns, binning, tick, run);
  }

  std::optional<Sample> sample(const Columns& columns, Sampler sampler, Run& run) const override {
    return CACHESCOPE_SYSTEM::sample(columns, sampler, run);
  }
};

}  // namespace cachescope::kernels::CACHESCOPE_SYSTEM
