#include "host/terminal/progress_bar.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <ostream>

#include "support/quantity.hpp"
#include "support/text.hpp"

namespace cachescope {

void ProgressBar::begin(std::string_view stage, std::uint64_t total) {
  const std::scoped_lock lock(mutex_);
  stage_ = printable(stage);
  total_ = total;
  done_ = 0;
  draw();
}

void ProgressBar::advance(std::uint64_t steps) {
  if (!is_terminal_) return;
  const std::scoped_lock lock(mutex_);
  done_ += steps;
  draw();
}

void ProgressBar::note(std::string_view message) {
  const std::scoped_lock lock(mutex_);
  erase();
  stream_ << "cachescope: " << printable(message) << '\n' << std::flush;
}

void ProgressBar::draw() {
  if (!is_terminal_ || Clock::now() < next_draw_) return;
  next_draw_ = Clock::now() + redraw_interval;
  std::string state = format_count(done_);
  if (total_ > 0) {
    constexpr int width = 30;
    const double share = std::min(1.0, static_cast<double>(done_) / static_cast<double>(total_));
    const std::string filled(static_cast<std::size_t>(share * width), '#');
    state = fmt::format("[{:.<{}}] {:3.0f}%", filled, width, 100 * share);
  }
  stream_ << fmt::format("\r{} {:.40}\x1b[K", state, stage_) << std::flush;
  is_drawn_ = true;
}

void ProgressBar::erase() {
  if (is_drawn_) stream_ << "\r\x1b[K" << std::flush;
  is_drawn_ = false;
}

}  // namespace cachescope
