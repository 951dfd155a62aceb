#include <gmock/gmock.h>

#include "analyzers/curves/backend.hpp"
#include "tests/host/run.hpp"
#include "tests/testing/files.hpp"

namespace cachescope::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

class CurveCommands : public ::testing::Test {
 protected:
  ScratchDirectory scratch_;
  const std::string trace_ = scratch_.write("trace.csv",
                                            "time,tenant,key,size\n"
                                            "0,red,A,10\n10,blue,B,20\n20,red,A,10\n"
                                            "30,blue,C,30\n100,red,A,10\n110,blue,B,20\n");
};

TEST_F(CurveCommands, TenantsAreAloneOrShareOneCache) {
  const auto alone = run_csv({"mrc", trace_, "--size", "1,2", "--by-tenant"});
  EXPECT_THAT(column(alone, "tenant"), ElementsAre("*", "*", "red", "red", "blue", "blue"));
  EXPECT_THAT(column(alone, "hits"), ElementsAre("0", "2", "2", "2", "0", "1"));
  const auto shared = run_csv({"mrc", trace_, "--size", "1,2", "--shared", "--by-tenant"});
  EXPECT_THAT(column(shared, "hits"), ElementsAre("0", "2", "0", "2", "0", "0"));
}

TEST_F(CurveCommands, AllSizesListsEachStep) {
  const auto rows = run_csv({"mrc", trace_, "--all-sizes"});
  EXPECT_THAT(column(rows, "size"), ElementsAre("1", "10", "20", "40", "60"));
  EXPECT_THAT(column(rows, "hits"), ElementsAre("0", "2", "1", "2", "3"));
}

TEST_F(CurveCommands, EachTtlHasItsCurveOnEveryBackEnd) {
  for (const char* backend : {"cpu", "thrust"}) {
    const auto rows =
        run_csv({"mrc", trace_, "--size", "9", "--ttl", "5s,1m,1h", "--backend", backend});
    EXPECT_THAT(column(rows, "ttl"), ElementsAre("5s", "1m", "1h"));
    EXPECT_THAT(column(rows, "hits"), ElementsAre("0", "1", "3"));
  }
}

TEST_F(CurveCommands, TheOptimumInBytesIsLabelledAsABound) {
  const auto rows = run_csv({"mrc", trace_, "--policy", "opt:bypass=no,yes", "--size", "1,30B"});
  EXPECT_THAT(column(rows, "policy"),
              ElementsAre("opt:bypass=no", "opt:bypass=no", "opt:bypass=yes", "opt:bypass=yes"));
  EXPECT_THAT(column(rows, "hits"), ElementsAre("0", "3", "2", "3"));
  EXPECT_EQ(rows[0].at("bound"), "");
  EXPECT_THAT(rows[1].at("bound"), HasSubstr("bound"));
}

TEST_F(CurveCommands, FootprintInRequestsAndInTime) {
  const std::string timeline = scratch_.path("timeline.csv");
  const auto rows =
      run_csv({"footprint", trace_, "--window", "3,1h", "--timeline", timeline, "--points", "2"});
  EXPECT_THAT(column(rows, "window"), ElementsAre("3", "3600"));
  EXPECT_THAT(column(rows, "objects"), ElementsAre("2.5", "3"));
  EXPECT_THAT(column(rows, "bytes"), ElementsAre("47.5", "60"));
  EXPECT_THAT(column(rows, "peak_bytes"), ElementsAre("60", "60"));
  EXPECT_THAT(column(rows, "peak_at"), ElementsAre("3", "30"));
  EXPECT_THAT(column(parse_csv(read_file(timeline)), "objects"), ElementsAre("2", "3", "3", "3"));
  EXPECT_THAT(column(run_csv({"footprint", trace_, "--window", "1..100/3,1s..100s/3"}), "window"),
              ElementsAre("1", "10", "100", "1", "10", "100"));
}

TEST_F(CurveCommands, TooLittleMemoryFallsBackAndSaysSo) {
  const Transcript small = run({"mrc", trace_, "--backend", "thrust", "--memory", "100"});
  EXPECT_THAT(small.err, HasSubstr("the cpu back end takes over"));
  EXPECT_EQ(small.out, run({"mrc", trace_, "--backend", "cpu"}).out);
}

TEST_F(CurveCommands, CudaSaysWhyItCannotRun) {
  const auto obstacle = obstacle_to(Backend::cuda);
  const Transcript transcript = run({"mrc", trace_, "--backend", "cuda"});
  EXPECT_EQ(transcript.status, obstacle ? 1 : 0);
  EXPECT_THAT(transcript.err, HasSubstr(obstacle.value_or("")));
  EXPECT_THAT(run({"--version"}).out, HasSubstr("back ends: cpu, thrust"));
}

TEST_F(CurveCommands, BadUsageNamesTheRemedy) {
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases = {
      {{"mrc", "--policy", "fifo"}, "cachescope sweep"},
      {{"mrc", "--all-sizes", "--size", "5"}, "not both"},
      {{"mrc", "--policy", "opt", "--sample", "1%"}, "--sample is for lru"},
      {{"mrc", "--policy", "opt", "--shared"}, "only a bound"},
      {{"mrc", "--backend", "gpu"}, "thrust"},
      {{"footprint", "--window", "0"}, "is not a window"},
      {{"footprint", "--window", "10..5m/3"}, "is not a window"}};
  for (auto [arguments, remedy] : cases) {
    arguments.push_back(trace_);
    const Transcript transcript = run(arguments);
    EXPECT_EQ(transcript.status, 2) << remedy;
    EXPECT_THAT(transcript.err, HasSubstr(remedy));
  }
}

TEST(RealCurves, BackEndsPrintTheSameCsvAtAnyBlockSize) {
  const std::string folder = shared_file("traces/tencent/tencentBlock.ns");
  if (folder.empty()) GTEST_SKIP() << "needs CACHESCOPE_SHARED";
  const auto csv = [&](std::vector<std::string> words, const char* backend, const char* memory) {
    words.insert(words.end(),
                 {folder + "1326.sample.csv", folder + "3300.sample.csv", "--tenant-per-file",
                  "--limit", "20000", "--csv", "--backend", backend, "--memory", memory});
    const Transcript transcript = run(words);
    EXPECT_EQ(transcript.status, 0) << transcript.err;
    return transcript.out;
  };
  for (const std::vector<std::string>& question :
       {std::vector<std::string>{"mrc", "--size", "100,1000,1%,20%", "--by-tenant"},
        std::vector<std::string>{"footprint", "--window", "1000,1m", "--by-tenant"}}) {
    const std::string expected = csv(question, "cpu", "1GiB");
    EXPECT_EQ(csv(question, "thrust", "1GiB"), expected);
    EXPECT_EQ(csv(question, "thrust", "2500KiB"), expected);
  }
}

}  // namespace
}  // namespace cachescope::testing
