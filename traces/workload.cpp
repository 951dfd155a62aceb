#include "traces/workload.hpp"

namespace cachescope {

Workload make_workload(const Trace& trace, const AccessRules& rules, const Execution& /*unused*/) {
  return {.object = trace.object, .warmup = rules.warmup.requests, .objects = trace.objects};
}

}  // namespace cachescope
