#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <vector>

#include "traces/formats/binary.hpp"

// libCacheSim's own format. Its two headers start alike, and differ in where the magic comes again.
namespace cachescope {
namespace {

constexpr std::uint64_t magic = 0x123456789abcdef0;
constexpr std::size_t header_bytes = 8192;
constexpr std::size_t old_header_bytes = 1024;

/// An unsigned integer within a record; absent where it has no bytes.
struct LcsPlace {
  std::size_t at = 0;
  std::size_t bytes = 0;

  std::uint64_t read(const char* record) const {
    std::uint64_t value = 0;
    std::memcpy(&value, record + at, bytes);
    return value;
  }
};

struct LcsLayout {
  std::size_t header = 0;
  std::size_t record = 0;
  LcsPlace time;
  LcsPlace key;
  LcsPlace size;
  LcsPlace operation;
  LcsPlace tenant;
  LcsPlace ttl;
};

bool has_magic_before(std::string_view bytes, std::size_t end) {
  return bytes.size() >= end && load<std::uint64_t>(bytes.data() + end - sizeof magic) == magic;
}

LcsLayout current_layout(std::string_view header) {
  constexpr std::array<std::size_t, 8> record_bytes = {24, 28, 36, 40, 44, 52, 68, 100};
  const auto version = load<std::uint64_t>(header.data() + 8);
  if (version < 1 || version > record_bytes.size())
    throw Error(fmt::format("lcs version {} is not known", version));
  const std::size_t record = record_bytes[version - 1];
  if (version == 1) return {header_bytes, record, {0, 4}, {4, 8}, {12, 4}};
  if (version == 2) return {header_bytes, record, {0, 4}, {4, 8}, {12, 4}, {16, 1}, {17, 3}};
  return {header_bytes, record, {0, 4}, {4, 8}, {12, 8}, {20, 1}, {21, 3}, {24, 4}};
}

/// The record is described by a format string of Python's `struct`.
LcsLayout old_layout(std::string_view header) {
  constexpr std::array<std::string_view, 4> codes_by_width = {"bBc?", "hH", "iIlLf", "qQd"};
  const std::string_view text = header.substr(8, 240);
  std::vector<LcsPlace> places;
  std::size_t record = 0;
  for (const char code : text.substr(0, text.find('\0'))) {
    if (code == '<' || code == '=') continue;
    const auto* width = std::ranges::find_if(codes_by_width, [code](std::string_view codes) {
      return codes.find(code) != std::string_view::npos;
    });
    if (width == codes_by_width.end())
      throw Error(fmt::format("the lcs header has the unknown field type '{}'", code));
    places.push_back({record, std::size_t{1} << (width - codes_by_width.begin())});
    record += places.back().bytes;
  }
  const auto field = [&](std::size_t index) {
    const auto number = static_cast<std::uint8_t>(header[248 + index]);
    return number >= 1 && number <= places.size() ? places[number - 1] : LcsPlace{};
  };
  if (field(0).bytes == 0 || record != load<std::uint32_t>(header.data() + 1004)) {
    throw Error("the lcs header does not describe its records");
  }
  return {old_header_bytes, record, field(2), field(0), field(1), field(5), field(7), field(6)};
}

Operation lcs_operation(std::uint64_t code) {
  constexpr std::uint64_t get = 2;
  constexpr std::uint64_t erase = 9;
  constexpr std::uint64_t read = 12;
  constexpr std::uint64_t update = 14;
  if (code == erase) return Operation::erase;
  return code <= get || code == read || code > update ? Operation::read : Operation::write;
}

Match recognise_lcs(const Sample& sample) {
  return has_magic_before(sample.bytes, sizeof magic) ? Match::certain : Match::no;
}

std::unique_ptr<Parser> open_lcs(const Sample& sample) {
  const bool is_old = has_magic_before(sample.bytes, old_header_bytes);
  if (recognise_lcs(sample) == Match::no ||
      (!is_old && !has_magic_before(sample.bytes, header_bytes))) {
    throw Error("it has no whole lcs header");
  }
  const LcsLayout layout = is_old ? old_layout(sample.bytes) : current_layout(sample.bytes);
  const Fields fields{layout.time.bytes > 0, layout.tenant.bytes > 0, layout.size.bytes > 0,
                      layout.operation.bytes > 0, layout.ttl.bytes > 0};
  auto parser =
      binary_parser(fields, layout.record, [layout](const char* record, RecordBatch& batch) {
        const std::uint64_t seconds = layout.time.read(record);
        const std::uint64_t size = layout.size.read(record);
        const std::uint64_t ttl = layout.ttl.read(record);
        if (seconds >= latest_time / one_second) throw BadRecord("the time is out of range");
        if (size > most_object_bytes) throw BadRecord("the size is out of range");
        batch.add({.key = {layout.key.read(record)},
                   .tenant = {layout.tenant.read(record)},
                   .time = static_cast<Time>(seconds) * one_second,
                   .size = size,
                   .ttl = ttl > INT32_MAX ? 0 : static_cast<std::uint32_t>(ttl),
                   .operation = lcs_operation(layout.operation.read(record))});
      });
  parser->framing.header_bytes = layout.header;
  if (!is_old) parser->stated_records = load<std::uint64_t>(sample.bytes.data() + 24);
  return parser;
}

}  // namespace

Format lcs_format() {
  return {.name = "lcs",
          .description = "libCacheSim's lcs, versions 1 to 8 and the layout of October 2024",
          .kind = Format::Kind::binary,
          .customary_names = "lcs",
          .recognise = recognise_lcs,
          .open = open_lcs};
}

}  // namespace cachescope
