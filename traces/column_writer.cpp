#include "traces/column_writer.hpp"

#include <algorithm>

namespace cachescope {
namespace {

// A trace has up to four columns, and analyses need most of the budget for their own state.
constexpr std::uint64_t budget_share = 8;
// Beyond this a file in the page cache is nearly as fast, and the kernel can reclaim it.
constexpr std::uint64_t most_in_memory = std::uint64_t{512} << 20;
constexpr std::size_t write_size = std::size_t{1} << 20;

}  // namespace

Spool::Spool(const Execution& execution)
    : most_held_(std::min(execution.memory / budget_share, most_in_memory)) {}

void Spool::append(std::string_view bytes) { std::ranges::copy(bytes, extend(bytes.size())); }

char* Spool::extend(std::size_t count) {
  if (held_ > 0 && held_ + count > most_held_) spill();
  if (held_ + count > memory_.size()) memory_.resize(2 * (held_ + count));
  return memory_.data() + std::exchange(held_, held_ + count);
}

Column<char> Spool::finish() {
  if (file_) spill();
  return file_ ? file_->map() : Column(std::move(memory_)).first(held_);
}

void Spool::spill() {
  const bool is_first = !file_;
  if (!file_) file_ = File::temporary();
  file_->append({memory_.data(), held_});
  spilled_ += std::exchange(held_, 0);
  if (!is_first) return;
  memory_ = {};
  most_held_ = write_size;
}

}  // namespace cachescope
