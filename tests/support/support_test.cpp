#include <gtest/gtest.h>

#include <algorithm>
#include <array>

#include "support/buffer.hpp"
#include "support/output_file.hpp"
#include "support/parallel.hpp"
#include "support/quantity.hpp"
#include "support/radix_sort.hpp"
#include "support/random.hpp"
#include "support/text.hpp"
#include "tests/testing/errors.hpp"
#include "tests/testing/files.hpp"

namespace cachescope::testing {
namespace {

TEST(Buffer, ResizingKeepsContentsAndZeroesTheRest) {
  Buffer<char> buffer;
  std::size_t kept = 0;
  for (const std::size_t size : {100, 3'000'000, 9'000'000, 2'500'000, 2'600'000, 50, 0, 10}) {
    buffer.resize(size);
    kept = std::min(kept, size);
    EXPECT_EQ(std::count(buffer.begin(), buffer.begin() + kept, 1), kept);
    EXPECT_EQ(std::count(buffer.begin() + kept, buffer.end(), 0), size - kept);
    std::ranges::fill(buffer, 1);
    kept = size;
  }
}

TEST(Quantity, ReadsUnits) {
  EXPECT_EQ(parse_bytes("1.5KiB"), 1536);
  EXPECT_EQ(parse_bytes("1gb"), 1'000'000'000);
  EXPECT_EQ(parse_count("2e7"), 20'000'000);
  EXPECT_EQ(parse_duration("150ms"), 150'000);
  EXPECT_EQ(parse_duration("5m"), 300 * one_second);
  EXPECT_EQ(parse_fraction("25%"), 0.25);
  EXPECT_EQ(share_of(100, 0.29), 29);
}

TEST(Quantity, RefusesOtherForms) {
  for (const char* text : {"", "-1", "1.5", "1.5B", "nan", "1e99GiB", "5x"}) {
    EXPECT_THROW(parse_bytes(text), UsageError) << text;
  }
  EXPECT_THROW(parse_duration("5"), UsageError);
  EXPECT_THROW(parse_fraction("101%"), UsageError);
}

TEST(Quantity, WritesForPeople) {
  EXPECT_EQ(format_count(1'002'003), "1,002,003");
  EXPECT_EQ(format_bytes(1536), "1.5 KiB");
  EXPECT_EQ(format_bytes(1000), "1000 B");
  EXPECT_EQ(format_duration(90 * one_second), "90s");
}

TEST(Text, EscapesWhatATerminalWouldObey) {
  EXPECT_EQ(printable("é\x1b\xff\xc2\x9b"), R"(é\x1b\xff\xc2\x9b)");
}

TEST(Text, SuggestsTheNearestName) {
  const std::array<std::string_view, 2> known = {"fifo", "lru"};
  EXPECT_EQ(unknown_name("policy", "lur", known),
            "unknown policy 'lur' (did you mean 'lru'?); choose from fifo, lru");
  EXPECT_EQ(unknown_name("policy", "zzzzz", known),
            "unknown policy 'zzzzz'; choose from fifo, lru");
}

TEST(OutputFile, AppearsOnlyOnCommit) {
  const ScratchDirectory scratch;
  const std::string path = scratch.write("kept", "old");
  OutputFile(path).write("abandoned");
  EXPECT_EQ(read_file(path), "old");

  OutputFile file(path);
  file.write("new");
  file.write("er");
  file.commit();
  EXPECT_EQ(read_file(path), "newer");
  EXPECT_EQ(scratch.names(), std::vector<std::string>{"kept"});
}

TEST(OutputFile, NamesThePathAndTheCause) {
  EXPECT_EQ(error_of([] { OutputFile("/dev/full").write("x"); }),
            "/dev/full: cannot write: No space left on device");
}

TEST(Parallel, CoversEveryIndexOnceAndPassesErrorsOn) {
  std::vector<int> visits(1001);
  parallel_ranges(visits.size(), 64, [&](std::size_t begin, std::size_t end) {
    for (; begin < end; ++begin) ++visits[begin];
  });
  EXPECT_EQ(visits, std::vector<int>(1001, 1));
  EXPECT_EQ(error_of([] { parallel_tasks(9, [](std::size_t) { throw Error("lost"); }); }), "lost");
}

TEST(RadixSort, EqualsAStableSort) {
  struct Keyed {
    std::uint64_t key;
    std::size_t place;
    bool operator==(const Keyed&) const = default;
  };
  Random random(1);
  for (const std::uint64_t mask : {0UL, 0xfUL, 0x1ff00UL, 0xf000'0000'0000'0101UL, ~0UL}) {
    for (const std::size_t length : {0U, 1U, 2U, 700U}) {
      std::vector<Keyed> values(length);
      for (std::size_t at = 0; at < length; ++at) values[at] = {random.next() & mask, at};
      std::vector<Keyed> expected = values;
      std::ranges::stable_sort(expected, {}, &Keyed::key);
      radix_sort(std::span(values), [](const Keyed& value) { return value.key; });
      EXPECT_EQ(values, expected) << "mask " << mask << ", length " << length;
    }
  }
}

}  // namespace
}  // namespace cachescope::testing
