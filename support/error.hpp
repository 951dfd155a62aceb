#pragma once

#include <stdexcept>

namespace cachescope {

/// Bad input or a failed run. The message is one line: the file, the place and the cause.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A request that cannot be understood, such as an unknown policy. The message names the remedy.
class UsageError : public Error {
 public:
  using Error::Error;
};

/// The user stopped the run.
class Cancelled : public Error {
 public:
  Cancelled() : Error("interrupted") {}
};

}  // namespace cachescope
