#include "traces/formats/binary.hpp"

// Keys back to back. Any bytes are such a file, so these are never more than plausible.
namespace cachescope {
namespace {

template <class Key, std::endian Order>
std::unique_ptr<Parser> open_integers(const Sample& /*sample*/) {
  return plain_binary_parser<sizeof(Key)>({}, [](const char* record) {
    const auto key = static_cast<std::uint64_t>(load<Key>(record));
    return Record{.key = {Order == std::endian::big
                              ? __builtin_bswap64(key) >> (64 - 8 * sizeof(Key))
                              : key}};
  });
}

template <class Key, std::endian Order>
Format integer_format(std::string_view name, std::string_view description) {
  return {.name = name,
          .description = description,
          .kind = Format::Kind::binary,
          .customary_names = name,
          .checked_on_real_file = Order == std::endian::big,
          .recognise =
              [](const Sample& sample) {
                return sample.bytes.size() % sizeof(Key) == 0 ? Match::plausible : Match::no;
              },
          .open = open_integers<Key, Order>};
}

}  // namespace

Format u32be_format() {
  return integer_format<std::uint32_t, std::endian::big>("u32be",
                                                         "32-bit big-endian keys (cache2k)");
}
Format u32le_format() {
  return integer_format<std::uint32_t, std::endian::little>("u32le", "32-bit little-endian keys");
}
Format u64be_format() {
  return integer_format<std::uint64_t, std::endian::big>("u64be",
                                                         "64-bit big-endian keys (Corda, Scarab)");
}
Format u64le_format() {
  return integer_format<std::uint64_t, std::endian::little>("u64le", "64-bit little-endian keys");
}

}  // namespace cachescope
