#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "support/error.hpp"
#include "support/execution.hpp"
#include "support/output_file.hpp"
#include "traces/io/byte_source.hpp"
#include "traces/io/file.hpp"

namespace cachescope {

/// A file or standard input, decompressed. Its errors give the cause alone: see `naming_input`.
class Input {
 public:
  /// Lines longer than this are refused.
  static constexpr std::size_t longest_line = std::size_t{16} << 20;

  /// `-` is standard input.
  explicit Input(const std::string& path);
  Input(std::string name, ByteStream stream);
  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;

  const std::string& name() const { return name_; }
  ByteStream& stream() { return stream_; }

  bool is_text();
  /// From here on the stream is clean UTF-8. An empty `encoding` is told from the content.
  void decode_text(const std::string& encoding = {});
  /// The next 64 KiB or so, without reading them; whole lines after `decode_text`.
  std::string_view sample();
  /// Everything, mapped or else copied.
  Column<char> contents(const Execution& execution);

  /// What was undone to get at the records, such as `gzip, UTF-16LE`.
  const std::string& wrapping() const { return wrapping_; }
  bool had_legacy_bytes() const { return had_legacy_bytes_; }
  /// Of the file as it is stored; the size is 0 for a pipe.
  std::uint64_t stored_size() const { return file_ ? file_->size().value_or(0) : 0; }
  std::uint64_t stored_bytes_read() const { return stored_bytes_read_; }

 private:
  void unwrap();
  void add_wrapping(std::string_view layer);

  std::string name_;
  std::optional<File> file_;
  std::atomic<std::uint64_t> stored_bytes_read_ = 0;
  ByteStream stream_;
  std::string wrapping_;
  bool is_decoded_ = false;
  bool had_legacy_bytes_ = false;
};

/// An input without a byte, once unpacked.
class EmptyInput : public Error {
 public:
  EmptyInput() : Error("it is empty") {}
};

std::string input_name(const std::string& path);

/// Calls `action`, and puts the input's name before the message of any Error that it throws.
template <class Action>
auto naming_input(const std::string& path, Action action) {
  try {
    return action();
  } catch (const Cancelled&) {
    throw;
  } catch (const WriteError&) {
    throw;
  } catch (const UsageError& error) {
    throw UsageError(input_name(path) + ": " + error.what());
  } catch (const Error& error) {
    throw Error(input_name(path) + ": " + error.what());
  }
}

}  // namespace cachescope
