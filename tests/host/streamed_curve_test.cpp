#include <gmock/gmock.h>
#include <sys/stat.h>

#include <cmath>
#include <fstream>
#include <thread>

#include "tests/host/run.hpp"
#include "tests/testing/files.hpp"

namespace cachescope::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;
using Words = std::vector<std::string>;

constexpr const char* streaming_note = "chosen by the hash of their keys";

Words operator+(Words words, const Words& more) {
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

class StreamedCurve : public ::testing::Test {
 protected:
  void generate(const Words& recipe) {
    ASSERT_EQ(run(Words{"generate", "--requests", "4e5", "-o", trace_} + recipe).status, 0);
  }

  void expect_honest(const std::string& sizes, double widest) {
    const Words command = {"mrc", trace_, "--size", sizes, "--csv"};
    const auto exact = parse_csv(run(command).out);
    int inside = 0;
    int all = 0;
    for (const char* seed : {"1", "2", "3", "4"}) {
      const Transcript sampled = run(command + Words{"--sample", "4%", "--seed", seed});
      ASSERT_THAT(sampled.err, HasSubstr(streaming_note));
      const auto rows = parse_csv(sampled.out);
      for (const char* name : {"size", "unit", "requests", "bytes"})
        ASSERT_EQ(column(rows, name), column(exact, name));
      for (std::size_t row = 0; row < rows.size(); ++row) {
        for (const std::string kind : {"", "byte_"}) {
          if (exact[row].at(kind + "miss_ratio").empty()) continue;
          const double error = std::stod(rows[row].at(kind + "error"));
          const double off = std::abs(std::stod(rows[row].at(kind + "miss_ratio")) -
                                      std::stod(exact[row].at(kind + "miss_ratio")));
          EXPECT_LE(off, error + 0.015) << kind << rows[row].at("size");
          EXPECT_LE(error, widest);
          inside += off <= error ? 1 : 0;
          ++all;
        }
      }
    }
    EXPECT_GE(inside, 0.9 * all);
  }

  ScratchDirectory scratch_;
  const std::string trace_ = scratch_.path("trace.csv");
};

TEST_F(StreamedCurve, CoversTheTruthWhereFewKeysAreHot) {
  generate({"zipf", "--alpha", "1.2", "--objects", "1e6"});
  expect_honest("3000..40000/6", 0.02);
}

TEST_F(StreamedCurve, CoversTheTruthAroundACliff) {
  generate({"loop", "--objects", "20000"});
  expect_honest("10000,19000,19999,20000,21000,40000", 1);
  expect_honest("10000,40000", 0.03);
}

TEST_F(StreamedCurve, CoversTheTruthWithTenantsAndObjectsLargerThanTheCache) {
  generate({"zipf", "--tenants", "3", "--mean-size", "4KiB", "--size-spread", "2.5"});
  expect_honest("12MiB..200MiB/5,5000,30000", 0.08);
}

TEST_F(StreamedCurve, WhatNeedsTheWholeTraceIsNotStreamed) {
  generate({"zipf", "--rate", "1000", "--tenants", "2"});
  const Words command = {"mrc", trace_, "--sample", "4%", "--size", "5000"};
  EXPECT_THAT(run(command).err, HasSubstr(streaming_note));
  for (const Words& more : std::vector<Words>{{"--size", "50%"},
                                              {"--size", "9000..50%/3"},
                                              {"--size", "20"},
                                              {"--warmup", "10"},
                                              {"--ttl", "1m"},
                                              {"--writes", "ignore"},
                                              {"--by-tenant"}}) {
    const Transcript whole = run(command + more);
    EXPECT_EQ(whole.status, 0) << whole.err;
    EXPECT_THAT(whole.err, Not(HasSubstr(streaming_note))) << more.front();
  }
  EXPECT_THAT(run(command + Words{"--size", "1MiB"}).err, HasSubstr("has no object sizes"));
}

TEST_F(StreamedCurve, LateDeletesInAPipeWidenTheError) {
  std::string text = "key,op\n";
  for (int at = 0; at < 400'000; ++at) {
    const std::string key = std::to_string(at % 10'000);
    text += key + ",read\n" + (at >= 300'000 ? key + ",delete\n" : "");
  }
  const std::string pipe = scratch_.path("pipe");
  ASSERT_EQ(mkfifo(pipe.c_str(), 0600), 0);
  const std::jthread writer([&] { std::ofstream(pipe) << text; });
  const Transcript sampled = run({"mrc", pipe, "--size", "20000", "--sample", "4%", "--csv"});
  EXPECT_THAT(sampled.err, HasSubstr("touch about 25% of"));
  const CsvRow row = parse_csv(sampled.out).at(0);
  EXPECT_EQ(row.at("requests"), "400000");
  EXPECT_NEAR(std::stod(row.at("miss_ratio")), 0.25, std::stod(row.at("error")));
}

}  // namespace
}  // namespace cachescope::testing
