#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <optional>

#include "traces/formats/binary.hpp"
#include "traces/formats/expansion.hpp"

namespace cachescope {
namespace {

/// Byte offsets within a record.
struct VscsiLayout {
  int version;
  std::size_t bytes;
  std::size_t version_at;
  std::size_t command_at;
  std::size_t length_at;
};

constexpr VscsiLayout version_1{1, 32, 15, 12, 4};
constexpr VscsiLayout version_2{2, 40, 3, 0, 8};
constexpr std::size_t block_at = 16;
constexpr std::size_t time_at = 24;

bool fits(const VscsiLayout& layout, std::string_view bytes, std::size_t records) {
  const std::size_t count = std::min(records, bytes.size() / layout.bytes);
  for (std::size_t index = 0; index < count; ++index) {
    if (bytes[index * layout.bytes + layout.version_at] != layout.version) return false;
  }
  return count > 0;
}

/// Nothing for the commands that move no blocks, such as TEST UNIT READY and SYNCHRONIZE CACHE.
std::optional<Operation> scsi_operation(std::uint16_t command) {
  constexpr auto reads = std::to_array<std::uint16_t>({0x28, 0x88, 0x08, 0xa8});
  // WRITE, WRITE AND VERIFY and WRITE SAME in each length, COMPARE AND WRITE, and ORWRITE.
  constexpr auto writes = std::to_array<std::uint16_t>(
      {0x2a, 0x8a, 0x0a, 0xaa, 0x2e, 0x8e, 0xae, 0x41, 0x93, 0x89, 0x8b});
  if (std::ranges::find(reads, command) != reads.end()) return Operation::read;
  if (std::ranges::find(writes, command) != writes.end()) return Operation::write;
  return std::nullopt;
}

Match recognise_vscsi(const Sample& sample) {
  constexpr std::size_t enough = 64;
  if (!fits(version_2, sample.bytes, enough) && !fits(version_1, sample.bytes, enough))
    return Match::no;
  const VscsiLayout& layout = fits(version_2, sample.bytes, enough) ? version_2 : version_1;
  const bool has_command = load<std::uint16_t>(sample.bytes.data() + layout.command_at) <= 0xff;
  const bool has_sectors = load<std::uint32_t>(sample.bytes.data() + layout.length_at) % 512 == 0;
  return has_command && has_sectors ? Match::certain : Match::plausible;
}

std::unique_ptr<Parser> open_vscsi(const Sample& sample) {
  const VscsiLayout layout = fits(version_2, sample.bytes, 2) ? version_2 : version_1;
  const BlockCutter blocks(sample.options);
  return binary_parser(
      {.time = true, .size = true, .operation = true}, layout.bytes,
      [layout, blocks](const char* record, RecordBatch& batch) {
        if (record[layout.version_at] != layout.version) {
          throw BadRecord(fmt::format("not a vscsi record of version {}", layout.version));
        }
        const auto operation = scsi_operation(load<std::uint16_t>(record + layout.command_at));
        if (!operation) return false;
        const auto time = load<std::uint64_t>(record + time_at);
        if (time >= latest_time) throw BadRecord("the time is out of range");
        blocks.add({.time = static_cast<Time>(time),
                    .size = load<std::uint32_t>(record + layout.length_at),
                    .operation = *operation},
                   load<std::uint64_t>(record + block_at), sector_bytes, batch);
        return true;
      });
}

}  // namespace

Format vscsi_format() {
  return {.name = "vscsi",
          .description = "VMware vscsiStats block trace, versions 1 and 2",
          .kind = Format::Kind::binary,
          .customary_names = "vscsi vscsitrace",
          .checked_on_real_file = true,
          .has_blocks = true,
          .recognise = recognise_vscsi,
          .open = open_vscsi};
}

}  // namespace cachescope
