#include "traces/io/decompress.hpp"

#define ZLIB_CONST
#include <bzlib.h>
#include <fmt/core.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>
#ifdef CACHESCOPE_ISAL
#include <isa-l/igzip_lib.h>
#endif

#include <algorithm>
#include <array>
#include <new>
#include <utility>

#include "support/error.hpp"
#include "support/fuzzing.hpp"

namespace cachescope {
namespace {

using namespace std::string_view_literals;

/// What one call of a library did.
struct Step {
  std::size_t consumed = 0;
  std::size_t produced = 0;
  bool ends_frame = false;
  const char* error = nullptr;
};

class Codec {
 public:
  Codec() = default;
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;
  virtual ~Codec() = default;
  /// After the end of a frame, starts the next.
  virtual Step decode(std::string_view input, std::span<char> output) = 0;
};

class Zstd final : public Codec {
 public:
  Zstd() : context_(ZSTD_createDCtx()) {
    if (context_ == nullptr) throw std::bad_alloc();
    constexpr int longest_window = unless_fuzzing(31, 21);  // as written by `zstd --long=31`
    ZSTD_DCtx_setParameter(context_, ZSTD_d_windowLogMax, longest_window);
  }
  ~Zstd() override { ZSTD_freeDCtx(context_); }

  Step decode(std::string_view input, std::span<char> output) override {
    ZSTD_inBuffer from{input.data(), input.size(), 0};
    ZSTD_outBuffer to{output.data(), output.size(), 0};
    const std::size_t status = ZSTD_decompressStream(context_, &to, &from);
    return {from.pos, to.pos, status == 0,
            ZSTD_isError(status) != 0 ? ZSTD_getErrorName(status) : nullptr};
  }

 private:
  ZSTD_DCtx* context_;
};

/// zlib, liblzma and libbz2 name their streams' members alike.
template <class Stream, class Call>
Step run(Stream& stream, std::string_view input, std::span<char> output, Call call) {
  constexpr std::size_t most = 1U << 30;
  const auto room = static_cast<unsigned>(std::min(output.size(), most));
  stream.next_in = reinterpret_cast<decltype(stream.next_in)>(const_cast<char*>(input.data()));
  stream.avail_in = static_cast<unsigned>(input.size());
  stream.next_out = reinterpret_cast<decltype(stream.next_out)>(output.data());
  stream.avail_out = room;
  Step step = call();
  step.consumed = input.size() - stream.avail_in;
  step.produced = room - stream.avail_out;
  return step;
}

constexpr Step frame_end{.ends_frame = true};
constexpr Step bad_data{.error = "invalid data"};

class Gzip final : public Codec {
 public:
  Gzip() {
    constexpr int with_gzip_header = 16;
    if (inflateInit2(&stream_, MAX_WBITS + with_gzip_header) != Z_OK) throw std::bad_alloc();
  }
  ~Gzip() override { inflateEnd(&stream_); }

  Step decode(std::string_view input, std::span<char> output) override {
    return inflate_some(input, output, Z_NO_FLUSH);
  }

  /// Stops after a member's header, which is then a frame of its own.
  Step skip_header(std::string_view input, std::span<char> output) {
    constexpr int before_a_block = 128;
    Step step = inflate_some(input, output, Z_BLOCK);
    step.ends_frame = step.error == nullptr && (stream_.data_type & before_a_block) != 0;
    if (step.ends_frame) inflateReset(&stream_);
    return step;
  }

 private:
  Step inflate_some(std::string_view input, std::span<char> output, int flush) {
    return run(stream_, input, output, [&] {
      const int status = inflate(&stream_, flush);
      if (status == Z_OK || status == Z_BUF_ERROR) return Step{};
      if (status != Z_STREAM_END)
        return stream_.msg != nullptr ? Step{.error = stream_.msg} : bad_data;
      inflateReset(&stream_);
      return frame_end;
    });
  }

  z_stream stream_{};
};

#ifdef CACHESCOPE_ISAL
/// ISA-L inflates faster than zlib. zlib still reads the headers, since ISA-L 2.30 forgets its
/// place in one that comes in two parts.
class FastGzip final : public Codec {
 public:
  Step decode(std::string_view input, std::span<char> output) override {
    if (is_in_header_) {
      Step step = headers_.skip_header(input, output);
      if (std::exchange(step.ends_frame, false)) start_body();
      return step;
    }
    return run(state_, input, output, [&] {
      const int status = isal_inflate(&state_);
      if (status == ISAL_INCORRECT_CHECKSUM) return Step{.error = "incorrect data check"};
      if (status != ISAL_DECOMP_OK) return bad_data;
      is_in_header_ = state_.block_state == ISAL_BLOCK_FINISH;
      return Step{.ends_frame = is_in_header_};
    });
  }

 private:
  void start_body() {
    isal_inflate_init(&state_);
    state_.crc_flag = ISAL_GZIP_NO_HDR_VER;
    is_in_header_ = false;
  }

  Gzip headers_;
  inflate_state state_{};
  bool is_in_header_ = true;
};
#else
using FastGzip = Gzip;
#endif

class Xz final : public Codec {
 public:
  Xz() { start(); }
  ~Xz() override { lzma_end(&stream_); }

  Step decode(std::string_view input, std::span<char> output) override {
    return run(stream_, input, output, [&] {
      const lzma_ret status = lzma_code(&stream_, LZMA_RUN);
      if (status == LZMA_OK || status == LZMA_BUF_ERROR) return Step{};
      if (status != LZMA_STREAM_END) return bad_data;
      start();
      return frame_end;
    });
  }

 private:
  void start() {
    if (lzma_stream_decoder(&stream_, UINT64_MAX, 0) != LZMA_OK) throw std::bad_alloc();
  }

  lzma_stream stream_{};
};

class Bzip2 final : public Codec {
 public:
  Bzip2() { start(); }
  ~Bzip2() override { BZ2_bzDecompressEnd(&stream_); }

  Step decode(std::string_view input, std::span<char> output) override {
    return run(stream_, input, output, [&] {
      const int status = BZ2_bzDecompress(&stream_);
      if (status != BZ_STREAM_END) return status == BZ_OK ? Step{} : bad_data;
      BZ2_bzDecompressEnd(&stream_);
      start();
      return frame_end;
    });
  }

 private:
  void start() {
    if (BZ2_bzDecompressInit(&stream_, 0, 0) != BZ_OK) throw std::bad_alloc();
  }

  bz_stream stream_{};
};

std::unique_ptr<Codec> make_codec(std::string_view name) {
  if (name == "zstd") return std::make_unique<Zstd>();
  if (name == "gzip") return std::make_unique<FastGzip>();
  if (name == "xz") return std::make_unique<Xz>();
  return std::make_unique<Bzip2>();
}

class Decompressor final : public ByteSource {
 public:
  Decompressor(ByteStream input, std::string_view name)
      : input_(std::move(input)), name_(name), codec_(make_codec(name)) {}

  std::size_t read(std::span<char> into) override {
    while (true) {
      if (pending_.empty()) pending_ = {buffer_.data(), input_.read(buffer_)};
      if (is_between_frames_ && pending_.empty()) return 0;
      // Tapes and xz pad with zeros, and no frame starts with one.
      if (is_between_frames_ && pending_.front() == '\0') {
        take(std::min(pending_.find_first_not_of('\0'), pending_.size()));
        continue;
      }
      const Step step = codec_->decode(pending_, into);
      take(step.consumed);
      if (step.error != nullptr) {
        throw Error(
            fmt::format("the {} data is corrupt near byte {}: {}", name_, offset_, step.error));
      }
      is_between_frames_ = step.ends_frame;
      if (step.produced > 0) return step.produced;
      if (step.consumed == 0 && !step.ends_frame) {
        throw Error(fmt::format("the {} data is cut short at byte {}", name_, offset_));
      }
    }
  }

 private:
  void take(std::size_t count) {
    pending_.remove_prefix(count);
    offset_ += count;
  }

  ByteStream input_;
  std::string name_;
  std::unique_ptr<Codec> codec_;
  std::array<char, unless_fuzzing(1 << 16, 32)> buffer_{};
  std::string_view pending_;
  std::uint64_t offset_ = 0;
  bool is_between_frames_ = false;
};

}  // namespace

std::string_view compression_of(ByteStream& stream) {
  constexpr std::size_t tar_magic_at = 257;
  const std::string_view head = stream.peek(512);
  const auto has = [&](std::size_t at, std::string_view magic) {
    return head.size() >= at && head.substr(at).starts_with(magic);
  };
  const auto refuse = [](std::string_view kind, std::string_view command) {
    throw Error(fmt::format("this is {}; unpack it into a pipe: {} FILE | cachescope ... -", kind,
                            command));
  };
  const bool is_skippable_frame = has(1, "\x2a\x4d\x18") && (head[0] & 0xf0) == 0x50;
  if (has(0, "\x28\xb5\x2f\xfd") || is_skippable_frame) return "zstd";
  if (has(0, "\x1f\x8b\x08") && head.size() > 3 && (head[3] & 0xe0) == 0) return "gzip";
  if (has(0, "\xfd\x37zXZ\0"sv)) return "xz";
  if (has(0, "BZh") && (has(4, "1AY&SY") || has(4, "\x17rE8P\x90"))) return "bzip2";
  if (has(0, "PK\3\4")) refuse("a zip archive", "unzip -p");
  if (has(0, "\x04\x22\x4d\x18")) refuse("compressed with lz4", "lz4 -dc");
  if (has(0, "7z\xbc\xaf\x27\x1c")) refuse("a 7z archive", "7z x -so");
  if (has(tar_magic_at, "ustar\0"sv) || has(tar_magic_at, "ustar  \0"sv)) {
    refuse("a tar archive", "tar -xOf");
  }
  return {};
}

ByteStream decompress(ByteStream stream, std::string_view compression) {
  return ByteStream(std::make_unique<Decompressor>(std::move(stream), compression));
}

}  // namespace cachescope
