#include <algorithm>

#include "traces/formats/binary.hpp"

// libCacheSim's oracleGeneral: u32 seconds, u64 key, u32 size, i64 next request. The last field
// serves only to recognise the format: it is stale after any filtering.
namespace cachescope {
namespace {

constexpr std::size_t record_bytes = 24;

/// Certain where the sample's next-request fields point at requests for the same key.
Match recognise_oracle(const Sample& sample) {
  const auto count = static_cast<std::int64_t>(sample.bytes.size() / record_bytes);
  const auto record = [&](std::int64_t index) {
    return sample.bytes.data() + static_cast<std::size_t>(index) * record_bytes;
  };
  std::int64_t confirmed = 0;
  std::int64_t last_uses = 0;
  std::int64_t in_order = 0;
  for (std::int64_t index = 0; index < count; ++index) {
    const auto next = load<std::int64_t>(record(index) + 16);
    const bool is_last_use = next == -1 || next == INT64_MAX;
    if (!is_last_use && (next < 0 || next > std::int64_t{1} << 44)) return Match::no;
    const bool is_confirmed =
        next > index + 1 && next <= count &&
        load<std::uint64_t>(record(next - 1) + 4) == load<std::uint64_t>(record(index) + 4);
    confirmed += is_confirmed ? 1 : 0;
    last_uses += is_last_use ? 1 : 0;
    const auto before = load<std::uint32_t>(record(std::max<std::int64_t>(index - 1, 0)));
    in_order += load<std::uint32_t>(record(index)) >= before ? 1 : 0;
  }
  if (count == 0 || 10 * in_order < 8 * count) return Match::no;
  return last_uses > 0 || 10 * confirmed > count ? Match::certain : Match::plausible;
}

std::unique_ptr<Parser> open_oracle(const Sample& /*sample*/) {
  return plain_binary_parser<record_bytes>({.time = true, .size = true}, [](const char* record) {
    return Record{.key = {load<std::uint64_t>(record + 4)},
                  .time = load<std::uint32_t>(record) * one_second,
                  .size = load<std::uint32_t>(record + 12)};
  });
}

}  // namespace

Format oracle_format() {
  return {.name = "oracle",
          .description = "libCacheSim's oracleGeneral: time, key and size in 24 bytes",
          .kind = Format::Kind::binary,
          .customary_names = "oraclegeneral oracle",
          .checked_on_real_file = true,
          .recognise = recognise_oracle,
          .open = open_oracle};
}

}  // namespace cachescope
