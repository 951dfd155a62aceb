#pragma once

#include <string>
#include <string_view>

#include "traces/io/byte_source.hpp"

namespace cachescope {

/// `UTF-16LE` or the like where a stream's first bytes are text in such an encoding, or else empty.
std::string_view wide_encoding_of(std::string_view head);
/// Whether a stream's first bytes have as few control characters as text has.
bool looks_like_text(std::string_view head);

/// From any encoding that iconv knows.
ByteStream to_utf8(ByteStream stream, const std::string& encoding);

/// Valid UTF-8 without byte-order marks, in which a lone carriage return has become a line feed.
/// Bytes that are not UTF-8 are taken as Windows-1252, and set `had_legacy_bytes`.
ByteStream clean_text(ByteStream stream, bool& had_legacy_bytes);

}  // namespace cachescope
