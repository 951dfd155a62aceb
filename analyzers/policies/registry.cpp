#include "analyzers/policies/registry.hpp"

// One line per policy: NAME_policy() is defined in NAME.cpp.
#define CACHESCOPE_POLICIES(POLICY) \
  POLICY(lru)                       \
  POLICY(fifo)                      \
  POLICY(clock)                     \
  POLICY(sieve)                     \
  POLICY(slru)                      \
  POLICY(lfu)                       \
  POLICY(two_queue)                 \
  POLICY(arc)                       \
  POLICY(lirs)                      \
  POLICY(s3fifo)                    \
  POLICY(hyperbolic)                \
  POLICY(gdsf)                      \
  POLICY(lhd)                       \
  POLICY(wtinylfu)                  \
  POLICY(frd)                       \
  POLICY(opt)

namespace cachescope {

#define DECLARE(name) PolicyInfo name##_policy();
CACHESCOPE_POLICIES(DECLARE)

PolicyRegistry& policies() {
  static PolicyRegistry registry = [] {
    PolicyRegistry built_in;
#define ADD(name) built_in.add(name##_policy());
    CACHESCOPE_POLICIES(ADD)
    return built_in;
  }();
  return registry;
}

}  // namespace cachescope
