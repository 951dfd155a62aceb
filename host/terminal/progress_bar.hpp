#pragma once

#include <chrono>
#include <iosfwd>
#include <mutex>
#include <string>

#include "support/execution.hpp"

namespace cachescope {

/// Writes notes to a stream, and draws a bar on it if it is a terminal.
class ProgressBar final : public Progress {
 public:
  ProgressBar(std::ostream& stream, bool is_terminal)
      : stream_(stream), is_terminal_(is_terminal) {}
  ~ProgressBar() override { erase(); }

  void begin(std::string_view stage, std::uint64_t total) override;
  void advance(std::uint64_t steps) override;
  void note(std::string_view message) override;

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds redraw_interval{100};

  void draw();
  void erase();

  std::ostream& stream_;
  const bool is_terminal_;
  std::mutex mutex_;
  std::string stage_;
  std::uint64_t total_ = 0;
  std::uint64_t done_ = 0;
  bool is_drawn_ = false;
  Clock::time_point next_draw_ = Clock::now() + redraw_interval;
};

}  // namespace cachescope
