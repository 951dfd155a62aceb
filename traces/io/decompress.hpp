#pragma once

#include <string_view>

#include "traces/io/byte_source.hpp"

namespace cachescope {

/// `zstd`, `gzip`, `xz` or `bzip2` by the stream's first bytes, or else empty. Throws for an
/// archive or a compression that is known and not supported.
std::string_view compression_of(ByteStream& stream);

/// Reads concatenated frames whole. A stream that is cut short or corrupt is an error.
ByteStream decompress(ByteStream stream, std::string_view compression);

}  // namespace cachescope
