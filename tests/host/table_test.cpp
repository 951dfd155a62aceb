#include "host/tables/table.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace cachescope {
namespace {

TEST(Table, CsvKeepsUsersTextAsText) {
  const Table table{{"tenant"}, {{"=1+1"}, {"@x"}, {"-5"}, {"a,\"b\""}, {"\x1b[2J"}}};
  EXPECT_EQ(to_csv(table), "tenant\n'=1+1\n'@x\n-5\n\"a,\"\"b\"\"\"\n\\x1b[2J\n");
}

TEST(Table, MissingValuesAreEmptyOrNull) {
  const Table table{{"a", "b", "c"}, {{Cell{}, std::nan(""), 0.25}}};
  EXPECT_EQ(to_csv(table), "a,b,c\n,,0.25\n");
  EXPECT_EQ(to_json(table), "[\n  {\"a\": null, \"b\": null, \"c\": 0.25}\n]\n");
}

TEST(Table, TextAlignsAndDropsEmptyColumns) {
  const Table table{{"name", "bytes", "n"},
                    {{"é", Cell{}, std::uint64_t{100}}, {"longer", Cell{}, std::int64_t{-1}}}};
  EXPECT_EQ(to_text(table), "name      n\né       100\nlonger   -1\n");
}

TEST(Table, NamesInAnyScriptLineUp) {
  // Each takes four columns. The tests run in the C locale.
  for (const std::string name : {"缓存", "캐시", "cafe\u0301", "🙂ab", "ที่นี่มา"}) {
    const Table table{{"name", "n"}, {{name, std::uint64_t{1}}, {"longer", std::uint64_t{2}}}};
    EXPECT_EQ(to_text(table), "name    n\n" + name + "    1\nlonger  2\n");
  }
}

TEST(Table, NumbersStayToTheRightOfARightToLeftName) {
  const Table table{{"name", "n"}, {{"שלום", std::uint64_t{1}}}};
  EXPECT_EQ(to_text(table), "name  n\nשלום\u200e  1\n");
  EXPECT_EQ(to_csv(table), "name,n\nשלום,1\n");
}

TEST(Table, OnlyZeroReadsAsZero) {
  EXPECT_EQ(to_text({{"error"}, {{0.0}, {0.00002}}}), "  error\n      0\n2.0e-05\n");
}

}  // namespace
}  // namespace cachescope
