#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "support/error.hpp"
#include "traces/record_batch.hpp"

namespace cachescope {

/// Thrown by a parser with the cause alone; the reader adds the file and the place.
class BadRecord : public Error {
 public:
  using Error::Error;
};

/// What the user said about how to read.
struct FormatOptions {
  /// A format's name, with its columns after a colon where it takes them. Empty to detect it.
  std::string format;
  /// An nginx `log_format` string.
  std::string log_format;
  /// Cuts the requests of a block trace into pages of this many bytes; 0 leaves them whole.
  std::uint64_t block_size = 0;
  /// Nanoseconds per unit of the times that are plain numbers; 0 to tell by their size.
  std::int64_t time_unit = 0;
};

/// What is left of a piece of input that holds whole records.
struct Cursor {
  std::string_view rest;
  /// Lines that `rest` has moved past.
  std::uint64_t lines = 0;
};

/// Decodes one input. Many threads call it at once, each on a piece of its own.
class Parser {
 public:
  /// Where one line stands for many records, a parser pauses at a batch this long.
  static constexpr std::size_t pause_at = std::size_t{1} << 17;

  virtual ~Parser() = default;
  /// Moves the cursor to the end, or pauses. When it throws BadRecord the cursor is just past that
  /// record, and the batch holds those before it.
  virtual void parse(Cursor& cursor, RecordBatch& batch) const = 0;

  Fields fields;
  /// 0 for lines of text.
  std::size_t record_bytes = 0;
  /// What comes before the first record.
  std::size_t header_bytes = 0;
  /// The `--format` that reads the input this way, where that is more than the format's name.
  std::string spec;
};

/// The start of an input, after decompression.
struct Sample {
  /// Whole lines of UTF-8, where the input is text.
  std::string_view bytes;
  /// What follows the colon in `--format`.
  std::string_view arguments;
  const FormatOptions& options;
};

enum class Match { no, plausible, certain };

struct Format {
  enum class Kind { binary, text };

  std::string_view name;
  std::string_view description;
  Kind kind = Kind::text;
  /// Blank-separated parts of a file's name that customarily mean this format.
  std::string_view customary_names;
  bool checked_on_real_file = false;
  Match (*recognise)(const Sample&) = nullptr;
  /// Throws an Error where the sample cannot be of this format.
  std::unique_ptr<Parser> (*open)(const Sample&) = nullptr;
};

std::span<const Format> all_formats();
/// By the part of `spec` before any colon. Throws a UsageError that lists the names.
const Format& find_format(std::string_view spec);

}  // namespace cachescope
