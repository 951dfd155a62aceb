#pragma once

#include "support/execution.hpp"

namespace cachescope {

/// For work beside the stage that is shown: it can be stopped and can leave notes.
class Aside final : public Progress {
 public:
  explicit Aside(Progress& shown) : shown_(shown) {}
  void advance(std::uint64_t /*steps*/) override { shown_.advance(0); }
  void note(std::string_view message) override { shown_.note(message); }

 private:
  Progress& shown_;
};

}  // namespace cachescope
