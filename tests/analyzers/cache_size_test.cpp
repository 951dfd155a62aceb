#include "analyzers/cache_size.hpp"

#include <gmock/gmock.h>

#include "tests/testing/errors.hpp"
#include "tests/testing/workloads.hpp"

namespace cachescope::testing {
namespace {

using ::testing::HasSubstr;
using Words = std::vector<std::string>;

Words sizes_of(std::string_view list, std::string_view accesses = "A:60 B:40") {
  SizeList sizes;
  if (!list.empty()) sizes.add(list);
  Words described;
  for (const CacheSize size : sizes.resolve(workload_of(accesses).objects)) {
    described.push_back(describe(size));
  }
  return described;
}

TEST(SizeList, ReadsObjectsBytesSharesAndRanges) {
  EXPECT_EQ(sizes_of("5000,64MiB,29%,5000"), (Words{"5,000 objects", "64 MiB", "29 B"}));
  EXPECT_EQ(sizes_of("1KiB..4KiB/3"), (Words{"1 KiB", "2 KiB", "4 KiB"}));
  EXPECT_EQ(sizes_of("50%", "A B C D"), Words{"2 objects"});
}

TEST(SizeList, DefaultGridEndsAtTheFootprint) {
  EXPECT_EQ(sizes_of("", "A B C"), (Words{"1 object", "2 objects", "3 objects"}));
  EXPECT_EQ(sizes_of("").back(), "100 B");
}

TEST(SizeList, DefaultGridKeepsTwoDigitsJustAboveAUnit) {
  const auto sizes = SizeList().resolve(testing::workload_of("A:2000000 B:1").objects, 3);
  EXPECT_EQ(describe(sizes.at(1)), "1.3 MiB");
}

TEST(SizeList, BadSizesShowTheAcceptedForms) {
  for (const char* text : {"0", "-1", "1.5", "10 %x", "0%", "1,,2", "1..9", "1..9/1"}) {
    EXPECT_THAT(error_of<UsageError>([&] { sizes_of(text); }), HasSubstr("64MiB")) << text;
  }
  EXPECT_THAT(error_of([] { sizes_of("1..1MiB/3"); }), HasSubstr("mixes objects and bytes"));
}

TEST(SizeList, BytesNeedATraceWithSizes) {
  EXPECT_THAT(error_of([] { sizes_of("1MiB", "A B"); }), HasSubstr("size in objects"));
}

}  // namespace
}  // namespace cachescope::testing
