#pragma once

#include "support/execution.hpp"
#include "support/output_file.hpp"
#include "traces/trace.hpp"

namespace cachescope {

/// Writes libCacheSim's oracleGeneral, which has neither tenants nor operations: keys are the
/// numbers that give the same hashes again, and deletes are left out. An unknown size is written
/// as 1, since libCacheSim skips records of size 0.
void write_oracle(const Trace& trace, OutputFile& file, const Execution& execution = {});

}  // namespace cachescope
