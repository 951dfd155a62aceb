#pragma once

#include <string>
#include <vector>

#include "host/options.hpp"
#include "traces/workload.hpp"

namespace cachescope {

/// The options that name a trace and say how to read it, for every command that takes one.
class TraceInput {
 public:
  /// Times cost eight bytes per request, so they are kept only if the command or a rule needs them.
  enum class Times { if_needed, keep };

  void declare(OptionList& options);
  Trace load_trace(const Execution& execution, Times times = Times::if_needed) const;
  Workload load_workload(const Execution& execution, Times times = Times::if_needed) const;

 private:
  std::vector<std::string> paths_;
  AccessRules rules_;
};

}  // namespace cachescope
