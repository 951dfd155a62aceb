#include "traces/generators/generator.hpp"

#include <algorithm>

#include "support/pipeline.hpp"

namespace cachescope {

void Generator::stream(RecordSink& sink, const Execution& execution) const {
  // Part of what a seed means: each block has a random sequence of its own.
  constexpr Position block_requests = 8192;
  struct Block {
    Position first = 0;
    RecordBatch batch;
  };
  Position next = 0;
  execution.progress->begin("generating", requests);
  run_pipeline<Block>(
      [&](Block& block) {
        block.first = std::exchange(next, next + block_requests);
        return block.first < requests;
      },
      [&](Block& block) {
        Random random(mix(execution.seed + 1) + block.first);
        block.batch.reset(fields);
        fill(block.first, std::min(requests, block.first + block_requests), random, block.batch);
        sink.prepare(block.batch);
      },
      [&](const Block& block) {
        sink.add(block.batch);
        execution.progress->advance(block.batch.count());
        return true;
      });
}

Trace Generator::build(const BuildOptions& options, const Execution& execution) const {
  TraceBuilder builder(options, execution);
  stream(builder, execution);
  return builder.finish("generated");
}

}  // namespace cachescope
