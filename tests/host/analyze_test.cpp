#include <gmock/gmock.h>

#include <sstream>

#include "tests/host/run.hpp"
#include "tests/testing/files.hpp"

namespace cachescope::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsSupersetOf;
using ::testing::Not;

class Analyze : public ::testing::Test {
 protected:
  /// The summary, with its line breaks undone.
  std::string summary(std::vector<std::string> arguments) const {
    arguments.insert(arguments.begin(), {"analyze", "-o", output_});
    const Transcript transcript = run(arguments);
    EXPECT_EQ(transcript.status, 0) << transcript.err;
    std::istringstream words(transcript.out);
    std::string text;
    for (std::string word; words >> word;) text += word + ' ';
    return text;
  }
  std::vector<CsvRow> rows(const std::string& file) const {
    return parse_csv(read_file(output_ + "/" + file));
  }
  std::string loop(int keys, int laps) const {
    std::string text;
    for (int at = 0; at < keys * laps; ++at) text += "key" + std::to_string(at % keys) + '\n';
    return scratch_.write("loop.txt", text);
  }

  ScratchDirectory scratch_;
  std::string output_ = scratch_.path("out");
};

TEST_F(Analyze, SaysWhyLruGetsNoHitOnALoop) {
  const std::string text =
      summary({loop(10'000, 4), "--size", "512", "--policy", "lru", "--policy", "lirs"});
  EXPECT_THAT(text, HasSubstr("LRU gets no hit with 512 objects, because the working set is about "
                              "10,000 objects."));
  EXPECT_THAT(text, HasSubstr("First references set a floor: 25.0% of requests miss at any size."));
  EXPECT_THAT(text, HasSubstr("lirs raises the hit ratio from LRU's 0.0%"));
}

TEST_F(Analyze, DoesNotRecommendACacheThatNeverHits) {
  EXPECT_THAT(summary({loop(1000, 4), "--size", "100", "--policy", "lru"}),
              HasSubstr("No size considered is of use: 100 objects with LRU has a hit ratio of "
                        "0.0%. Try 1,000 objects."));
}

TEST_F(Analyze, GivesTheSizeForEachShareOfTheHits) {
  // Six hits need one object, two more need two, and the last two need three.
  std::string text = "a\na\na\na\na\na\na\nb\na\nb\nc\na\nb\n";
  for (int key = 0; key < 200; ++key) text += "once" + std::to_string(key) + '\n';
  EXPECT_THAT(summary({scratch_.write("t.txt", text), "--policy", "lru"}),
              HasSubstr("LRU gets 50% with 1 object, 99% with 3 objects."));
}

TEST_F(Analyze, SweepsCreditsAndTakesWaysOfSharing) {
  const std::string trace = scratch_.path("t.cst");
  run({"generate", "zipf", "--requests", "5000", "--objects", "900", "--tenants", "3", "-o",
       trace});
  const auto schemes = [&] { return column(rows("tenants.csv"), "policy"); };
  summary({trace, "--size", "90", "--unit", "objects", "--policy", "lru"});
  EXPECT_THAT(schemes(), IsSupersetOf({"memshare:reserved=0%:credit=1", "optimal",
                                       "memshare:reserved=50%:credit=256"}));
  summary({trace, "--size", "90", "--policy", "memshare:credit=7"});
  EXPECT_THAT(schemes(), ::testing::Each(::testing::AnyOf("shared", "memshare:credit=7")));
  EXPECT_THAT(schemes(), IsSupersetOf({"memshare:credit=7"}));
  EXPECT_THAT(column(rows("sweep.csv"), "policy"),
              IsSupersetOf({"arc", "wtinylfu", "wtinylfu:window=1%:increment=1:duel=caffeine"}));
  for (const std::string command : {"sweep", "tune"}) {
    const Transcript refusal = run({command, trace, "--policy", "memshare:credit=7"});
    EXPECT_EQ(refusal.status, 2);
    EXPECT_THAT(refusal.err, HasSubstr("cachescope tenants"));
  }
  EXPECT_THAT(run({"analyze", loop(10, 2), "--policy", "equal", "-o", output_}).err,
              HasSubstr("the trace has no tenants"));
}

TEST_F(Analyze, SaysWhenTheStrictDuelHasCollapsed) {
  const std::string trace = scratch_.path("shift.cst");
  run({"generate", "shift", "--requests", "2e5", "--objects", "4e4", "-o", trace});
  const std::vector<std::string> asked = {trace, "--size", "10%,20%", "--policy", "wtinylfu"};
  EXPECT_THAT(summary(asked), HasSubstr("(duel=strict) collapses: wtinylfu misses"));
  EXPECT_THAT(summary({loop(100, 20), "--size", "200", "--policy", "wtinylfu"}),
              Not(HasSubstr("collapses")));
  EXPECT_THAT(summary({loop(100, 20), "--size", "200", "--policy", "wtinylfu:admit=second"}),
              Not(HasSubstr("collapses")));
}

TEST_F(Analyze, WarnsWhereFewerMissesCostMoreBytes) {
  // Keeping the small objects gains three hits a lap, and gives up one on the large object.
  std::string text = "key,size\n";
  for (int lap = 0; lap < 20; ++lap) text += "a,1\nb,1\nlarge,99\nc,1\nlarge,99\n";
  const std::string trace = scratch_.write("t.csv", text);
  EXPECT_THAT(
      summary({trace, "--size", "100B", "--policy", "s3fifo"}),
      ::testing::AllOf(HasSubstr("It misses more bytes than LRU, though: 98.6% against 50.7%."),
                       HasSubstr("use --minimize bytes. Step up")));

  const std::vector<std::string> both = {trace,    "--size",   "100B", "--policy",
                                         "s3fifo", "--policy", "lru",  "--minimize"};
  for (const auto& [what, best] : {std::pair("requests", "s3fifo"), std::pair("bytes", "lru")}) {
    std::vector<std::string> arguments = both;
    arguments.emplace_back(what);
    EXPECT_THAT(summary(arguments), HasSubstr(std::string("of ") + what + " miss at any size"));
    EXPECT_THAT(column(rows("advice.csv"), "policy"), ElementsAre(best));
    arguments.insert(arguments.begin(), {"sweep", "--best"});
    EXPECT_THAT(column(run_csv(arguments), "policy"), ElementsAre(best));
  }
  EXPECT_EQ(rows("advice.csv").front().at("requests"), "100");
  EXPECT_THAT(run({"sweep", loop(5, 2), "--best", "--minimize", "bytes"}).err,
              HasSubstr("--minimize bytes needs sizes"));
}

TEST_F(Analyze, SaysThatNoCacheHelpsWhereNothingRepeats) {
  const std::string text = summary({loop(50, 1)});
  EXPECT_THAT(text, HasSubstr("No cache can help"));
  EXPECT_THAT(text, Not(HasSubstr("worth considering")));
}

TEST_F(Analyze, TakesASingleRequest) {
  EXPECT_THAT(summary({loop(1, 1)}), HasSubstr("1 request "));
}

TEST_F(Analyze, ItsTablesAgreeWithTheOtherCommands) {
  const std::string trace = loop(40, 5);
  const auto advice = run_csv({"analyze", trace, "-o", output_, "--size", "30"});
  EXPECT_EQ(advice, rows("advice.csv"));
  EXPECT_GE(rows("sweep.csv").size(), 200);
  ASSERT_EQ(advice.size(), 1);
  const std::string best = advice[0].at("policy");
  EXPECT_THAT(rows("sweep.csv"),
              IsSupersetOf(run_csv({"sweep", trace, "--size", "30", "--policy", best})));
  const auto curves = run_csv({"mrc", trace, "--size", "30", "--policy", "lru", "--policy", "opt"});
  EXPECT_THAT(rows("mrc.csv"), IsSupersetOf(curves));
  EXPECT_THAT(column(curves, "miss_ratio"),
              ElementsAre(advice[0].at("lru_miss_ratio"), advice[0].at("opt_miss_ratio")));
}

TEST_F(Analyze, GivesTheSameTablesOnAnyThreadsAndBackEnd) {
  const std::string trace = loop(40, 5);
  const auto tables = [&](const std::string& threads, const std::string& backend) {
    summary({trace, "--threads", threads, "--backend", backend});
    return std::vector{rows("mrc.csv"), rows("sweep.csv"), rows("advice.csv")};
  };
  EXPECT_EQ(tables("1", "cpu"), tables("3", "thrust"));
}

TEST_F(Analyze, JudgesTunersAndSharingAndLeavesNoRowsOfAnEarlierTrace) {
  summary({scratch_.write("t.csv", "tenant,key\nred,1\nblue,1\nred,2\nred,1\nblue,1\n")});
  EXPECT_THAT(column(rows("tenants.csv"), "tenant"), IsSupersetOf({"*", "red", "blue"}));
  EXPECT_THAT(column(rows("tenants.csv"), "policy"), IsSupersetOf({"shared", "optimal"}));
  EXPECT_THAT(column(rows("tune.csv"), "policy"), ::testing::Contains(HasSubstr("tune=")));
  summary({loop(3, 2)});
  EXPECT_THAT(rows("tenants.csv"), ::testing::IsEmpty());
}

TEST_F(Analyze, RefusesBadUsageBeforeReadingAndLeavesNothing) {
  const std::string absent = scratch_.path("absent.csv");
  EXPECT_THAT(run({"analyze", absent, "-o", output_, "--policy", "lur"}).err, HasSubstr("'lur'"));
  EXPECT_THAT(run({"analyze", absent, "-o", scratch_.write("file", "")}).err,
              HasSubstr("cannot write a report there"));
  const Transcript missing = run({"analyze", absent, "-o", output_});
  EXPECT_EQ(missing.status, 1);
  EXPECT_THAT(missing.err, HasSubstr("absent.csv"));
  EXPECT_THAT(scratch_.names(), ElementsAre("file"));
}

}  // namespace
}  // namespace cachescope::testing
