#pragma once

#ifdef CACHESCOPE_THREAD_SANITIZER
#include <sanitizer/tsan_interface.h>
#endif

namespace cachescope {

/// Tells ThreadSanitizer of an order that oneTBB keeps, as it cannot see into the system's library.
/// What a thread did before `publish` happens before what another does after a later `receive`.
class Ordering {
 public:
#ifdef CACHESCOPE_THREAD_SANITIZER
  void publish() { __tsan_release(this); }
  void receive() { __tsan_acquire(this); }
#else
  void publish() {}
  void receive() {}
#endif

  // These act at the end of a scope, so that an exception does not pass them by.
  struct Publisher {
    Ordering& ordering;
    ~Publisher() { ordering.publish(); }
  };
  struct Receiver {
    Ordering& ordering;
    ~Receiver() { ordering.receive(); }
  };
};

}  // namespace cachescope
