#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <string_view>

namespace cachescope {

/// A stream of bytes. Failures throw an Error with the cause; callers add the input's name.
class ByteSource {
 public:
  virtual ~ByteSource() = default;
  /// At least one byte, unless the stream has ended.
  virtual std::size_t read(std::span<char> into) = 0;
};

/// A stream whose next bytes can be looked at before they are read.
class ByteStream {
 public:
  explicit ByteStream(std::unique_ptr<ByteSource> source) : source_(std::move(source)) {}

  /// The next `count` bytes, or all that are left. Valid until the next call.
  std::string_view peek(std::size_t count);
  void skip(std::size_t count);
  /// Fills `into`, unless the stream ends first.
  std::size_t read(std::span<char> into);
  /// Makes `bytes` the next to be read.
  void put_back(std::string_view bytes);

 private:
  std::size_t fill(std::span<char> into);

  std::unique_ptr<ByteSource> source_;
  bool has_ended_ = false;
  std::string ahead_;
  std::size_t taken_ = 0;  // from `ahead_`
};

ByteStream stream_of(std::string_view bytes);

}  // namespace cachescope
