#include "traces/io/encoding.hpp"

#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>

#include "simd/text_scan.hpp"
#include "support/error.hpp"
#include "support/fuzzing.hpp"
#include "support/text.hpp"

namespace cachescope {
namespace {

constexpr std::size_t step_bytes = unless_fuzzing(1 << 16, 64);
constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";

bool is_control(std::uint32_t code) {
  constexpr std::uint32_t escape = 0x1b;
  return code < ' ' && code != escape && (code < '\t' || code > '\r');
}

struct WideEncoding {
  std::string_view name;
  std::size_t width;
  bool is_big_endian;
};

/// A mark alone is not enough: one binary file in 30,000 starts with one.
bool is_text_in(const WideEncoding& encoding, std::string_view head) {
  const std::size_t count = head.size() / encoding.width;
  std::size_t ascii = 0;
  std::size_t controls = 0;
  bool has_mark = false;
  bool has_line_end = false;
  for (std::size_t index = 0; index < count; ++index) {
    std::uint32_t code = 0;
    for (std::size_t byte = 0; byte < encoding.width; ++byte) {
      const std::size_t place = encoding.is_big_endian ? byte : encoding.width - 1 - byte;
      code = code << 8 | static_cast<std::uint8_t>(head[index * encoding.width + place]);
    }
    has_mark |= index == 0 && code == 0xfeff;
    has_line_end |= code == '\n' || code == '\r';
    ascii += code < 0x7f || code == 0xfeff ? 1 : 0;
    controls += is_control(code) ? 1 : 0;
  }
  if (has_mark) return 50 * controls <= count && 10 * ascii >= count;
  return encoding.width == 2 && has_line_end && controls == 0 && 10 * ascii >= 9 * count;
}

class Converter {
 public:
  explicit Converter(const std::string& encoding) : handle_(iconv_open("UTF-8", encoding.c_str())) {
    if (reinterpret_cast<std::intptr_t>(handle_) == -1) {
      throw UsageError(fmt::format("unknown encoding '{}'; `iconv -l` lists them", encoding));
    }
  }
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;
  ~Converter() { iconv_close(handle_); }

  /// Appends as much as is valid and whole, and returns how many bytes that was.
  std::size_t convert(std::string_view from, std::string& to) {
    constexpr std::size_t most_growth = 4;
    const std::size_t held = to.size();
    std::size_t room = most_growth * from.size();
    to.resize(held + room);
    char* input = const_cast<char*>(from.data());
    char* output = to.data() + held;
    std::size_t left = from.size();
    iconv(handle_, &input, &left, &output, &room);
    to.resize(to.size() - room);
    return from.size() - left;
  }

 private:
  iconv_t handle_;
};

/// Rewrites a stream a step at a time.
class Filter : public ByteSource {
 public:
  explicit Filter(ByteStream input) : input_(std::move(input)) {}

  std::size_t read(std::span<char> into) override {
    while (taken_ == output_.size()) {
      output_.clear();
      taken_ = 0;
      const std::string_view bytes = input_.peek(step_bytes);
      if (bytes.empty()) return 0;
      input_.skip(rewrite(bytes, bytes.size() < step_bytes, output_));
    }
    const std::size_t count = output_.copy(into.data(), into.size(), taken_);
    taken_ += count;
    return count;
  }

 protected:
  /// Returns how many bytes it used, at least one.
  virtual std::size_t rewrite(std::string_view bytes, bool is_last, std::string& output) = 0;
  bool is_drained() const { return taken_ == output_.size(); }

  ByteStream input_;

 private:
  std::string output_;
  std::size_t taken_ = 0;
};

class Decoder final : public Filter {
 public:
  Decoder(ByteStream input, const std::string& encoding)
      : Filter(std::move(input)), encoding_(encoding), converter_(encoding) {}

 private:
  std::size_t rewrite(std::string_view bytes, bool /*is_last*/, std::string& output) override {
    const std::size_t used = converter_.convert(bytes, output);
    if (used == 0) throw Error(fmt::format("byte {}: not valid {}", offset_, encoding_));
    offset_ += used;
    return used;
  }

  std::string encoding_;
  Converter converter_;
  std::uint64_t offset_ = 0;
};

class Cleaner final : public Filter {
 public:
  Cleaner(ByteStream input, bool& had_legacy_bytes)
      : Filter(std::move(input)), had_legacy_bytes_(had_legacy_bytes) {}

  /// Plain text, which is nearly all, goes straight to the caller's buffer.
  std::size_t read(std::span<char> into) override {
    if (!is_drained()) return Filter::read(into);
    const std::string_view bytes(into.data(), input_.read(into));
    const std::size_t plain = simd::plain_ascii_length(bytes);
    input_.put_back(bytes.substr(plain));
    return plain > 0 ? plain : Filter::read(into);
  }

 private:
  std::size_t rewrite(std::string_view bytes, bool is_last, std::string& output) override {
    constexpr std::size_t longest_character = 4;
    std::string_view rest = bytes;
    while (rest.size() > (is_last ? 0 : longest_character)) {
      std::size_t length = simd::plain_ascii_length(rest);
      if (length == 0 && rest.front() != '\r') length = utf8_length(rest);
      if (length == 0) output += rest.front() == '\r' ? "\n" : legacy_character(rest.front());
      if (!rest.starts_with(byte_order_mark)) output += rest.substr(0, length);
      rest.remove_prefix(std::max<std::size_t>(length, 1));
    }
    return bytes.size() - rest.size();
  }

  const std::string& legacy_character(char byte) {
    had_legacy_bytes_ = true;
    std::string& text = legacy_[byte & 0x7f];
    // Five bytes have no meaning in Windows-1252, and must stay distinct all the same.
    if (text.empty() && Converter("WINDOWS-1252").convert({&byte, 1}, text) == 0)
      text = {'\xc2', byte};
    return text;
  }

  bool& had_legacy_bytes_;
  std::array<std::string, 128> legacy_;
};

}  // namespace

std::string_view wide_encoding_of(std::string_view head) {
  constexpr auto encodings = std::to_array<WideEncoding>({{"UTF-32LE", 4, false},
                                                          {"UTF-32BE", 4, true},
                                                          {"UTF-16LE", 2, false},
                                                          {"UTF-16BE", 2, true}});
  for (const WideEncoding& encoding : encodings) {
    if (is_text_in(encoding, head)) return encoding.name;
  }
  return {};
}

bool looks_like_text(std::string_view head) {
  // A tenth of random bytes are control characters.
  const auto controls =
      std::ranges::count_if(head, [](std::uint8_t byte) { return is_control(byte); });
  return 25 * static_cast<std::size_t>(controls) <= head.size();
}

ByteStream to_utf8(ByteStream stream, const std::string& encoding) {
  return ByteStream(std::make_unique<Decoder>(std::move(stream), encoding));
}

ByteStream clean_text(ByteStream stream, bool& had_legacy_bytes) {
  return ByteStream(std::make_unique<Cleaner>(std::move(stream), had_legacy_bytes));
}

}  // namespace cachescope
