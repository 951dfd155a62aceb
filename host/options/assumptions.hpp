#pragma once

#include <string>

#include "traces/workload.hpp"

namespace cachescope {

/// Gives this size to each object of the trace that has none.
void fill_unknown_sizes(Trace& trace, std::uint64_t size);

/// Notes writes that count as requests, unless the user chose that.
void note_counted_writes(const Trace& trace, const AccessRules& rules, const std::string& name,
                         Progress& progress);
void note_counted_writes(std::uint64_t writes, Position records, const std::string& name,
                         Progress& progress);
/// Notes objects that a cache would hold for nothing.
void note_unknown_sizes(const Trace& trace, const std::string& name, Progress& progress);

}  // namespace cachescope
