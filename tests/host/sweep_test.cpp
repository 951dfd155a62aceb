#include <gmock/gmock.h>

#include "host/prepared_command.hpp"
#include "host/terminal/argument_parser.hpp"
#include "tests/host/run.hpp"
#include "tests/testing/files.hpp"

namespace cachescope::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsSupersetOf;
using ::testing::StartsWith;

class SweepCommand : public ::testing::Test {
 protected:
  std::vector<CsvRow> sweep(std::vector<std::string> options) const {
    options.insert(options.begin(), {"sweep", trace_, "--format", "keys"});
    return run_csv(options);
  }

  const ScratchDirectory scratch_;
  const std::string trace_ = scratch_.write("loop", "A\nB\nC\nA\nB\nC\n");
};

TEST_F(SweepCommand, PrintsTheCommonColumns) {
  EXPECT_EQ(
      run({"sweep", "--policy", "lru", "--policy", "opt", trace_, "--format", "keys", "--size", "2",
           "--csv"})
          .out,
      "tenant,policy,size,unit,requests,hits,miss_ratio,bytes,byte_hits,byte_miss_ratio,error,"
      "parameters,seed\n"
      "*,lru,2,objects,6,0,1,,,,0,,0\n*,opt,2,objects,6,2,0.666666667,,,,0,bypass=yes,0\n");
}

TEST_F(SweepCommand, WritesItsRowsAndALineForEachPolicy) {
  const std::string output = scratch_.path("out");
  const auto page_of = [&](std::vector<std::string> options) {
    options.insert(options.end(), {"--policy", "lru", "-o", output});
    const std::vector<CsvRow> printed = sweep(options);
    EXPECT_EQ(printed, parse_csv(read_file(output + "/sweep.csv")));
    return read_file(output + "/report.html");
  };
  EXPECT_THAT(page_of({"--policy", "opt", "--size", "3,2"}),
              HasSubstr(R"x({"name":"opt (the optimum)","stroke":"dashed","x":[2,3],)x"
                        R"("y":[0.6667,0.5]},{"name":"lru","y":[1,0.5]})"));
  EXPECT_THAT(page_of({"--policy", "lirs", "--size", "2", "--best"}),
              HasSubstr(R"({"name":"lru","y":[1]})"));
  EXPECT_THAT(page_of({"--target-miss-ratio", "50%"}), HasSubstr(R"("x":[3],"y":[0.5])"));
  EXPECT_THAT(page_of({"--size", "1", "--below", "fifo", "--below-size", "2,3"}),
              HasSubstr(R"({"name":"lru of 1 object, then fifo","x":[2,3],"y":[1,0.5]})"));
  EXPECT_THAT(run({"sweep", "absent", "-o", trace_}).err, HasSubstr("cannot write a report"));
}

TEST_F(SweepCommand, PicksTargetsAndPrices) {
  const auto best = sweep(
      {"--policy", "lru", "--policy", "fifo", "--size", "3", "--best", "--miss-penalty", "disk"});
  EXPECT_THAT(column(best, "pick"), ElementsAre("best", "tie"));
  EXPECT_THAT(column(best, "mean_cost_us"), ElementsAre("5000", "5000"));
  EXPECT_THAT(column(sweep({"--policy", "lru", "--target-miss-ratio", "50%"}), "size"),
              ElementsAre("3"));
  EXPECT_THAT(column(sweep({"--policy", "lru", "--target-miss-ratio", "0.1"}), "reached"),
              ElementsAre("no"));
}

TEST_F(SweepCommand, AMisspeltPolicyIsRefusedBeforeTheTraceIsOpened) {
  const Transcript transcript =
      run({"sweep", "absent", "--policy", "lru", "--policy", "fofi", "--policy", "arc"});
  EXPECT_EQ(transcript.status, 2);
  EXPECT_THAT(transcript.err, StartsWith("cachescope: error: unknown policy 'fofi'"));
  EXPECT_EQ(transcript.out, "");
}

TEST_F(SweepCommand, APolicyNamedAnotherWayGetsItsRemedy) {
  const auto error = [&](const char* spec) { return run({"sweep", trace_, "--policy", spec}).err; };
  EXPECT_THAT(error("optimal"), HasSubstr("did you mean 'opt'"));
  EXPECT_THAT(error("hyper"), HasSubstr("did you mean 'hyperbolic'"));
  EXPECT_THAT(error("climber"), HasSubstr("did you mean 'wtinylfu:tune=climber'"));
  EXPECT_THAT(error("lru,fifo"), HasSubstr("give --policy for each"));
}

TEST_F(SweepCommand, BadUsageGetsStatusTwoAndTheNearestName) {
  EXPECT_THAT(run({"--verison"}).err, HasSubstr("did you mean '--version'"));
  EXPECT_THAT(run({trace_}).err, HasSubstr("cachescope analyze "));
  EXPECT_THAT(run({"sweep", trace_, "--size"}).err, HasSubstr("--size needs a value"));
  EXPECT_THAT(run({"sweep", trace_, "--seed", "1", "--seed", "2"}).err,
              HasSubstr("--seed is given more than once"));
  EXPECT_THAT(run({"sweep", trace_, "--miss-penalty", "sdd"}).err, HasSubstr("did you mean 'ssd'"));
  EXPECT_THAT(run({"swep"}).err, HasSubstr("did you mean 'sweep'"));
  EXPECT_THAT(run({"sweep", trace_, "--polcy", "lru"}).err, HasSubstr("did you mean '--policy'"));
  EXPECT_THAT(run({"sweep", trace_, "--sample", "2"}).err,
              HasSubstr("--sample: '2' is not off, auto"));
  EXPECT_EQ(run({"sweep", trace_, "--size", "0"}).status, 2);
  EXPECT_EQ(run({"sweep"}).status, 2);
}

TEST(PoliciesCommand, ListsParametersDefaultsAndPapers) {
  EXPECT_THAT(column(run_csv({"policies"}), "policy"), IsSupersetOf({"2q", "lhd", "frd", "opt"}));
  const std::string text = run({"policies"}).out;
  EXPECT_THAT(text, HasSubstr("window=1%"));
  EXPECT_THAT(text, HasSubstr("Megiddo and Modha"));
}

TEST(PoliciesCommand, ListsWaysOfSharingAndPicksByName) {
  EXPECT_THAT(column(run_csv({"policies", "equal", "lru"}), "command"),
              ElementsAre("sweep", "tenants"));
  EXPECT_THAT(run({"policies", "memshar"}).err, HasSubstr("did you mean 'memshare'"));
}

TEST(Help, EachCommandHasAnExampleWhoseOptionsItTakes) {
  for (const CommandInfo& command : all_commands()) {
    const std::string name(command.name);
    EXPECT_THAT(run({"help", name}).out, HasSubstr("Example:\n  cachescope " + name));
    const auto words = split(command.example, ' ');
    PreparedCommand prepared(command.make());
    prepared.options().flag("--csv", "", [] {});
    EXPECT_NO_THROW(parse_arguments(command, prepared.options(), {words.begin() + 2, words.end()}))
        << name;
  }
}

}  // namespace
}  // namespace cachescope::testing
