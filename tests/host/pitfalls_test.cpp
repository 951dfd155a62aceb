// Small inputs of the kinds that cache simulators are known to get wrong, from the command line.
// analyze_test.cpp has the loop on which LRU gets no hit.
#include <gmock/gmock.h>
#include <sys/resource.h>

#include "analyzers/registry/registry.hpp"
#include "tests/host/run.hpp"
#include "tests/testing/files.hpp"

namespace cachescope::testing {
namespace {

using ::testing::AllOf;
using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

Words every_policy() {
  Words words;
  for (const auto& policy : policies().all()) {
    // A server is sized in bytes only, and needs a megabyte before it holds anything.
    if (policy->server == Server::none)
      words.insert(words.end(), {"--policy", policy->full_name()});
  }
  return words;
}

/// `misses/requests` of each row.
Words misses(const Words& arguments) {
  Words counts;
  for (const CsvRow& row : run_csv(arguments)) {
    counts.push_back(std::to_string(std::stoll(row.at("requests")) - std::stoll(row.at("hits"))) +
                     "/" + row.at("requests"));
  }
  return counts;
}

class Pitfalls : public ::testing::Test {
 protected:
  std::string file(const std::string& text) const { return scratch_.write("trace", text); }

  ScratchDirectory scratch_;
};

TEST_F(Pitfalls, AnObjectLargerThanTheCacheEvictsNothing) {
  const std::string trace = file("key,size\nA,1\nB,1000\nA,1\n");
  EXPECT_THAT(misses({"mrc", trace, "--size", "100B"}), ElementsAre("2/3"));
  EXPECT_THAT(misses(Words{"sweep", trace, "--size", "100B"} + every_policy()), Each("2/3"));
}

TEST_F(Pitfalls, AnObjectHasOneSize) {
  const std::string trace = file("key,size\nA,60\nB,30\nA,90\nB,30\n");
  EXPECT_THAT(misses({"mrc", trace, "--size", "100B"}), ElementsAre("2/4"));
  EXPECT_THAT(misses({"mrc", trace, "--size", "100B", "--size-changes", "max"}),
              ElementsAre("4/4"));
  EXPECT_EQ(run_csv({"info", trace})[0].at("size_changes"), "1");
}

TEST_F(Pitfalls, NextUsesAreComputed) {
  EXPECT_THAT(misses({"sweep", file("A\nB\nC\nA\nB\nC\n"), "--size", "2", "--policy", "lru",
                      "--policy", "opt", "--policy", "opt:bypass=no"}),
              ElementsAre("6/6", "4/6", "4/6"));
}

TEST_F(Pitfalls, WarmUpIsSimulatedAndNotCounted) {
  const Words input = {file("A\nB\nC\nA\nB\nC\n"), "--size", "3", "--warmup", "3"};
  EXPECT_THAT(misses(Words{"mrc"} + input), ElementsAre("0/3"));
  EXPECT_THAT(
      misses(Words{"sweep", "--policy", "lru", "--policy", "fifo", "--policy", "opt"} + input),
      Each("0/3"));
}

TEST_F(Pitfalls, TinyCachesHoldAnObjectThatFits) {
  const std::string trace = file("key,size\nA,1\nA,1\n");
  for (const CsvRow& row :
       run_csv(Words{"sweep", trace, "--size", "1,2,3,40,1B,2B,3B,40B"} + every_policy())) {
    // By their own rules, these turn away what exceeds their first segment.
    const std::string& policy = row.at("policy");
    const Words segmented = {"slru", "2q", "s3fifo", "clock2qplus", "s4fifo", "qdlp"};
    if (std::ranges::count(segmented, policy) > 0 && row.at("size") != "40") continue;
    EXPECT_EQ(row.at("hits"), "1") << policy << " at " << row.at("size") << " " << row.at("unit");
  }
}

TEST_F(Pitfalls, MemoryFollowsTheTraceAndNotTheCapacity) {
  const auto peak_kib = [] {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
  };
  const std::string trace = scratch_.path("trace");
  ASSERT_EQ(
      run({"generate", "zipf", "--requests", "1000", "--mean-size", "100", "-o", trace}).status, 0);
  const auto before = peak_kib();
  EXPECT_EQ(
      run_csv({"sweep", trace, "--size", "1GiB..2GiB/50", "--policy", "wtinylfu:increment=1..10"})
          .size(),
      500);
  EXPECT_LT(peak_kib() - before, 400 << 10);
}

TEST_F(Pitfalls, BadSizesAndPoliciesGetTheirRemedy) {
  const std::string trace = file("A\nB\n");
  EXPECT_THAT(run({"mrc", trace, "--size", "1MiB"}).err,
              AllOf(HasSubstr("in objects"), HasSubstr("size column")));
  for (const std::string size : {"0", "-1", "1.5", "10 %x"}) {
    const Transcript transcript = run({"mrc", trace, "--size=" + size});
    EXPECT_EQ(transcript.status, 2);
    EXPECT_THAT(transcript.err, AllOf(HasSubstr("64MiB"), HasSubstr("10%"))) << size;
  }
  EXPECT_THAT(run({"sweep", scratch_.path("never opened"), "--policy", "lru", "--policy", "fifp",
                   "--policy", "arc"})
                  .err,
              HasSubstr("did you mean 'fifo'"));
}

TEST_F(Pitfalls, RepeatCountsAreRequests) {
  EXPECT_THAT(
      misses({"mrc", file("key,op,size,op_count,key_size\na,GET,5,3,9\nb,GET,5,1,9\nc,GET,5,4,9\n"),
              "--size", "3"}),
      ElementsAre("3/8"));
}

TEST_F(Pitfalls, AFillIsNoRequestAndNorIsADelete) {
  const Words input = {file("op,key,size\nGET,A,0\nSET,A,80\nGET,A,80\nDELETE,A,\nGET,A,0\n"),
                       "--writes", "fill"};
  EXPECT_THAT(misses(Words{"mrc", "--size", "1,80B"} + input), Each("2/3"));
  EXPECT_THAT(misses(Words{"sweep", "--size", "1,80B", "--policy", "fifo"} + input), Each("2/3"));
  EXPECT_EQ(run_csv(Words{"info"} + input)[0].at("footprint_bytes"), "80");
}

TEST_F(Pitfalls, BlockReadsTouchEveryPage) {
  EXPECT_THAT(misses({"mrc", file("offset,length\n0,8192\n4096,4096\n4095,2\n"), "--block-size",
                      "4KiB", "--size", "2"}),
              ElementsAre("2/5"));
}

TEST_F(Pitfalls, AHeaderIsNoRowAndARowNoHeader) {
  for (const std::string header : {"", "time,key,size\n", "t_0,what,how big\n"}) {
    EXPECT_EQ(run_csv({"info", file(header + "1,a,10\n2,b,20\n3,a,10\n"), "--format",
                       "csv:time+key+size"})[0]
                  .at("requests"),
              "3")
        << header;
  }
}

TEST_F(Pitfalls, TextIsNotOracle) {
  const std::string text = "time,key,size\n1,abc,100\n";
  ASSERT_EQ(text.size(), 24);
  const Transcript transcript = run({"info", file(text), "--format", "oracle"});
  EXPECT_EQ(transcript.status, 1);
  EXPECT_THAT(transcript.err, HasSubstr("looks like text"));
}

TEST_F(Pitfalls, TimesStartLateStepBackAndLeap) {
  const std::string trace =
      file("time,key\n1700000000,a\n1700000002,b\n1700000001,a\n1001700000000,a\n");
  EXPECT_EQ(std::stod(run_csv({"info", trace})[0].at("duration_seconds")), 2);
  const CsvRow row = run_csv({"info", trace, "--order", "given"})[0];
  EXPECT_EQ(row.at("backward_steps"), "1");
  EXPECT_EQ(std::stod(row.at("duration_seconds")), 1e12);
  EXPECT_THAT(misses({"mrc", trace, "--size", "2", "--warmup", "1s"}), ElementsAre("1/3"));
  EXPECT_LT(std::stod(run_csv({"footprint", trace, "--window", "1s", "--order", "given"})[0].at(
                "objects")),
            1e-6);
}

TEST_F(Pitfalls, ASmallTenantIsExactOrMarked) {
  std::string text = "tenant,key\n";
  for (int key = 0; key < 1'000'000; ++key) {
    text += "large," + std::to_string(key) + "\n";
    if (key % 5000 == 0) text += "small," + std::to_string(key / 5000 % 20) + "\n";
  }
  const Words sweep = {"sweep",    file(text), "--size",      "500000",
                       "--policy", "fifo",     "--by-tenant", "--sample"};
  const CsvRow exact = run_csv(sweep + Words{"off"}).back();
  CsvRow sampled = run_csv(sweep + Words{"0.01"}).back();
  ASSERT_EQ(sampled["tenant"], "small");
  EXPECT_TRUE(!sampled["unreliable"].empty() || sampled["hits"] == exact.at("hits"));
}

TEST_F(Pitfalls, SamplingEverythingChangesNothing) {
  const std::string trace = scratch_.path("trace");
  ASSERT_EQ(
      run({"generate", "zipf", "--requests", "5000", "--objects", "1000", "-o", trace}).status, 0);
  const Words sweep = Words{"sweep", trace, "--size", "100"} + every_policy();
  EXPECT_EQ(misses(sweep + Words{"--sample", "1"}), misses(sweep));
}

TEST_F(Pitfalls, BytesAreEmptyWithoutSizes) {
  const std::string trace = file("A\nA\n");
  for (const char* name : {"bytes", "byte_hits", "byte_miss_ratio"}) {
    EXPECT_THAT(column(run_csv({"mrc", trace, "--size", "1"}), name), ElementsAre(""));
  }
  EXPECT_THAT(run({"info", trace, "--json"}).out,
              ::testing::ContainsRegex("\"footprint_bytes\": ?null"));
}

}  // namespace
}  // namespace cachescope::testing
