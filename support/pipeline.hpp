#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "support/parallel.hpp"

namespace cachescope {

/// The steps that every piece of a stream goes through. Each is given the piece's slot.
struct PipelineSteps {
  /// One piece at a time, in order. False at the end of the stream.
  std::function<bool(std::size_t)> start;
  /// Many pieces at once.
  std::function<void(std::size_t)> work;
  /// One piece at a time, in order. False to stop early.
  std::function<bool(std::size_t)> finish;
};

/// Enough pieces in flight to keep every thread busy.
std::size_t pipeline_slots();

/// Overlaps the steps of up to `slots` pieces. An exception is thrown only when its piece's turn to
/// finish comes, so that the outcome is the same at any thread count.
void run_pipeline(std::size_t slots, const PipelineSteps& steps);

/// The same over reusable values of `Piece`.
template <class Piece, class Start, class Work, class Finish>
void run_pipeline(Start start, Work work, Finish finish) {
  std::vector<Piece> pieces(pipeline_slots());
  run_pipeline(pieces.size(), {[&](std::size_t slot) { return start(pieces[slot]); },
                               [&](std::size_t slot) { work(pieces[slot]); },
                               [&](std::size_t slot) { return finish(pieces[slot]); }});
}

}  // namespace cachescope
