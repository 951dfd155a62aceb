#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "support/execution.hpp"
#include "traces/io/file.hpp"

namespace cachescope {

/// The bytes of `values`, as they lie in memory.
template <class T>
std::string_view bytes_of(std::span<const T> values) {
  return {reinterpret_cast<const char*>(values.data()), values.size_bytes()};
}

/// `count` values that start at `offset`, which must suit their alignment.
template <class T>
Column<T> values_in(const Column<char>& bytes, std::size_t offset, std::size_t count) {
  return {{reinterpret_cast<const T*>(bytes.data() + offset), count},
          std::make_shared<Column<char>>(bytes)};
}

/// Collects bytes in memory, and moves to a temporary file once they outgrow their share of it.
class Spool {
 public:
  explicit Spool(const Execution& execution);

  void append(std::string_view bytes);
  /// Room for `count` more bytes, to be filled before the next call.
  char* extend(std::size_t count);
  std::uint64_t size() const { return spilled_ + held_; }
  Column<char> finish();

 private:
  void spill();

  std::size_t most_held_;
  Buffer<char> memory_;
  std::size_t held_ = 0;
  std::optional<File> file_;
  std::uint64_t spilled_ = 0;
};

/// Builds a per-request column of any length.
template <class T>
class ColumnWriter {
 public:
  explicit ColumnWriter(const Execution& execution) : spool_(execution) {}

  void append(std::span<const T> values) { spool_.append(bytes_of(values)); }
  /// Room for `count` more values, to be filled before the next call.
  std::span<T> extend(std::size_t count) {
    return {reinterpret_cast<T*>(spool_.extend(count * sizeof(T))), count};
  }
  std::uint64_t size() const { return spool_.size() / sizeof(T); }
  Column<T> finish() {
    const std::size_t count = size();
    return values_in<T>(spool_.finish(), 0, count);
  }

 private:
  Spool spool_;
};

/// Builds a column that stays empty if all of its values are zero.
template <class T>
class SparseColumnWriter {
 public:
  explicit SparseColumnWriter(const Execution& execution) : writer_(execution) {}

  /// `values` is `count` long, or empty for as many zeros.
  void append(std::span<const T> values, std::size_t count) {
    bool has_value = false;
    for (const T value : values) has_value |= value != T{};
    if (!has_value) {
      zeros_ += count;
      return;
    }
    write_zeros();
    writer_.append(values);
  }
  Column<T> finish() {
    if (writer_.size() > 0) write_zeros();
    return writer_.finish();
  }

 private:
  void write_zeros() {
    while (zeros_ > 0) {
      const std::size_t count = std::min<std::uint64_t>(zeros_, 1 << 16);
      for (T& value : writer_.extend(count)) value = T{};
      zeros_ -= count;
    }
  }

  ColumnWriter<T> writer_;
  std::uint64_t zeros_ = 0;  // not yet written
};

}  // namespace cachescope
