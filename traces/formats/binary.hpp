#pragma once

#include <algorithm>
#include <bit>
#include <cstring>
#include <memory>
#include <type_traits>

#include "traces/formats/format.hpp"

namespace cachescope {

static_assert(std::endian::native == std::endian::little, "binary traces are little-endian");

template <class T>
T load(const char* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

/// A parser of fixed-size records, from `decode(const char* record, RecordBatch&)`. That may
/// return whether the record named a key.
template <class Decode>
std::unique_ptr<Parser> binary_parser(Fields fields, std::size_t record_bytes, Decode decode) {
  struct BinaryParser final : Parser {
    explicit BinaryParser(Decode decoder) : decode_record(std::move(decoder)) {}

    void parse(Cursor& cursor, RecordBatch& batch) const override {
      const std::size_t stride = framing.record_bytes;
      const char* next = cursor.rest.data();
      const char* const end = next + cursor.rest.size();
      try {
        while (next != end && batch.count() < pause_at) {
          next += stride;
          if constexpr (std::is_void_v<decltype(decode_record(next, batch))>) {
            decode_record(next - stride, batch);
          } else if (!decode_record(next - stride, batch)) {
            ++cursor.keyless;
          }
        }
      } catch (const BadRecord&) {
        cursor.rest = {next, end};
        throw;
      }
      cursor.rest = {next, end};
    }

    Decode decode_record;
  };
  auto parser = std::make_unique<BinaryParser>(std::move(decode));
  parser->fields = fields;
  parser->framing.record_bytes = record_bytes;
  return parser;
}

/// The same from `decode(const char* record)`, which returns a `Record` for
/// `RecordBatch::add_plain` and cannot fail.
template <std::size_t RecordBytes, class Decode>
std::unique_ptr<Parser> plain_binary_parser(Fields fields, Decode /*decode*/) {
  struct PlainParser final : Parser {
    void parse(Cursor& cursor, RecordBatch& batch) const override {
      const std::size_t count = std::min(cursor.rest.size() / RecordBytes, pause_at);
      batch.add_plain(count, [first = cursor.rest.data()](std::size_t index) {
        return Decode{}(first + index * RecordBytes);
      });
      cursor.rest.remove_prefix(count * RecordBytes);
    }
  };
  auto parser = std::make_unique<PlainParser>();
  parser->fields = fields;
  parser->framing.record_bytes = RecordBytes;
  return parser;
}

}  // namespace cachescope
