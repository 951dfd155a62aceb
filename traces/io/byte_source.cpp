#include "traces/io/byte_source.hpp"

#include <algorithm>
#include <utility>

namespace cachescope {
namespace {

class EmptySource final : public ByteSource {
 public:
  std::size_t read(std::span<char> /*into*/) override { return 0; }
};

}  // namespace

std::string_view ByteStream::peek(std::size_t count) {
  if (ahead_.size() - taken_ < count && !has_ended_) {
    ahead_.erase(0, std::exchange(taken_, 0));
    const std::size_t held = ahead_.size();
    ahead_.resize(count);
    ahead_.resize(held + fill(std::span(ahead_).subspan(held)));
  }
  return std::string_view(ahead_).substr(taken_, count);
}

void ByteStream::skip(std::size_t count) {
  const std::size_t available = peek(count).size();
  taken_ += available;
}

std::size_t ByteStream::read(std::span<char> into) {
  const std::size_t held = ahead_.copy(into.data(), into.size(), taken_);
  taken_ += held;
  return held + fill(into.subspan(held));
}

void ByteStream::put_back(std::string_view bytes) {
  if (bytes.size() > taken_) {
    ahead_.replace(0, std::exchange(taken_, 0), bytes);
    return;
  }
  taken_ -= bytes.size();
  std::ranges::copy(bytes, ahead_.data() + taken_);
}

std::size_t ByteStream::fill(std::span<char> into) {
  std::size_t filled = 0;
  while (filled < into.size() && !has_ended_) {
    const std::size_t count = source_->read(into.subspan(filled));
    has_ended_ = count == 0;
    filled += count;
  }
  return filled;
}

ByteStream stream_of(std::string_view bytes) {
  ByteStream stream(std::make_unique<EmptySource>());
  stream.put_back(bytes);
  return stream;
}

}  // namespace cachescope
