#include "simd/text_scan.hpp"

#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "simd/target.hpp"
#include "support/random.hpp"

namespace cachescope::simd {
namespace {

std::string random_text(std::string_view alphabet, std::size_t length, Random& random) {
  std::string text(length, ' ');
  for (char& letter : text) letter = alphabet[random.below(alphabet.size())];
  return text;
}

TEST(TextScan, FindsEveryWantedByteOnEveryInstructionSet) {
  for (const std::string& target : available_targets()) {
    const ScopedTarget scope(target);
    Random random(1);
    for (std::size_t length = 0; length < 300; ++length) {
      const std::string padded =
          random_text(length % 2 == 0 ? ",\n" : "abcdefg\xe9,\n\"", length + 1, random);
      const std::string_view text = std::string_view(padded).substr(1);
      std::vector<std::uint32_t> expected;
      for (std::uint32_t at = 0; at < length; ++at) {
        if (text[at] == ',' || text[at] == '\n' || text[at] == '"') expected.push_back(at);
      }
      std::vector<std::uint32_t> found(length + find_all_slack);
      found.resize(find_all(text, {',', '\n', '"'}, found.data()));
      ASSERT_EQ(found, expected) << target << ", length " << length;
    }
  }
}

TEST(TextScan, PlainTextEndsAtTheFirstHighByteOrLoneReturn) {
  for (const std::string& target : available_targets()) {
    const ScopedTarget scope(target);
    for (std::size_t length = 0; length < 200; ++length) {
      std::string plain(length, 'a');
      for (std::size_t at = length % 7; at + 2 <= length; at += 7) plain.replace(at, 2, "\r\n");
      for (const std::string& rest :
           {std::string(), std::string("\r"), "\rx" + plain, "\x80" + plain}) {
        ASSERT_EQ(plain_ascii_length(plain + rest), length) << target;
      }
    }
  }
}

}  // namespace
}  // namespace cachescope::simd
