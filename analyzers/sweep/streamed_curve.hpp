#pragma once

#include <span>
#include <vector>

#include "analyzers/outcome.hpp"
#include "analyzers/sampling/sampling.hpp"
#include "traces/key_sample.hpp"

// The LRU curve from a sample that was taken while the trace was read.
namespace cachescope {

/// The sizes as far as they are known before the trace is: a share of the footprint comes out as 1,
/// which is too small to sample.
std::vector<CacheSize> sizes_in_advance(const SizeList& sizes, bool has_object_sizes);

/// The one rate that serves all sizes, judged by the start of a trace; 1 if it should be read
/// whole.
double streaming_rate(const SizeList& sizes, Sampling sampling, const Scale& start);

/// A row for each size, with its error, and a note of what is estimated.
std::vector<Outcome> streamed_lru_curve(const KeySample& sample, std::span<const CacheSize> sizes,
                                        const Execution& execution = {});

}  // namespace cachescope
