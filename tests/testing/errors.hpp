#pragma once

#include <string>

#include "support/error.hpp"

namespace cachescope::testing {

/// The message of the `Thrown` that `action` throws, or "nothing was thrown".
template <class Thrown = Error, class Action>
std::string error_of(Action action) {
  try {
    action();
  } catch (const Thrown& error) {
    return error.what();
  }
  return "nothing was thrown";
}

}  // namespace cachescope::testing
