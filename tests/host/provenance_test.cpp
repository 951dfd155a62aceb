#include <gmock/gmock.h>

#include "analyzers/registry/registry.hpp"
#include "tests/host/run.hpp"
#include "tests/testing/files.hpp"

namespace cachescope::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

class Provenance : public ::testing::Test {
 protected:
  void SetUp() override {
    run({"generate", "zipf", "--requests", "3000", "--objects", "900", "--tenants", "3", "--rate",
         "10", "-o", trace_});
  }
  CsvRow first_row(std::vector<std::string> arguments) const {
    arguments.insert(arguments.begin() + 1, {trace_, "--seed", "5"});
    CsvRow row = run_csv(arguments).at(0);
    EXPECT_EQ(row.at("seed"), "5") << arguments.front();
    return row;
  }

  ScratchDirectory scratch_;
  std::string trace_ = scratch_.path("t.cst");
};

TEST_F(Provenance, TheParametersOfEveryPolicyMakeItsRowAgain) {
  std::vector<std::pair<std::string, std::string>> runs = {{"sweep", "lru:admit=second"},
                                                           {"sweep", "arc:admit=chance"},
                                                           {"tenants", "memshare"},
                                                           {"tenants", "optimal"}};
  for (const auto& policy : policies().all()) {
    if (!policy->parameters.empty() && policy->server == Server::none)
      runs.emplace_back("sweep", policy->full_name());
  }
  for (const auto& [command, name] : runs) {
    const CsvRow row = first_row({command, "--policy", name, "--size", "100"});
    EXPECT_EQ(row.at("policy"), name);
    const std::string spec = name.substr(0, name.find(':')) + ":" + row.at("parameters");
    const CsvRow again = first_row({command, "--policy", spec, "--size", "100"});
    EXPECT_EQ(again.at("hits"), row.at("hits")) << spec;
    EXPECT_EQ(again.at("parameters"), row.at("parameters"));
  }
}

TEST_F(Provenance, EachCommandGivesItsDefaults) {
  const CsvRow levels = first_row({"sweep", "--policy", "2q:in=10%", "--size", "50", "--below",
                                   "clock", "--below-size", "200"});
  EXPECT_EQ(levels.at("parameters"), "in=10%:ghost=50%");
  EXPECT_EQ(levels.at("below_parameters"), "bits=1");
  EXPECT_EQ(first_row({"tenants", "--size", "50", "--evict", "slru"}).at("evict_parameters"),
            "segments=4");
  EXPECT_EQ(first_row({"mrc", "--policy", "opt"}).at("parameters"), "bypass=yes");
  EXPECT_THAT(first_row({"tune", "--size", "50", "--policy", "frd:tune=climber"}).at("parameters"),
              AllOf(HasSubstr("step=5%"), HasSubstr("signal=auto")));
  EXPECT_THAT(first_row({"tier", "--disk", "ssd"}).at("parameters"),
              AllOf(HasSubstr("disk=ssd"), HasSubstr("prefetch=64")));
  EXPECT_THAT(first_row({"proxy", "--size", "100"}).at("parameters"),
              AllOf(HasSubstr("stale=3h:policy=generations"), Not(HasSubstr("file-block"))));
}

TEST_F(Provenance, AReportsFilesHaveItAndTheTerminalDoesNot) {
  const std::string output = scratch_.path("out");
  run({"analyze", trace_, "--size", "50", "--policy", "clock", "--seed", "5", "-o", output});
  for (const std::string file :
       {"/advice.csv", "/mrc.csv", "/sweep.csv", "/tune.csv", "/tenants.csv"})
    EXPECT_EQ(parse_csv(read_file(output + file)).at(0).at("seed"), "5") << file;
  EXPECT_THAT(read_file(output + "/report.html"), HasSubstr("from the seed 5"));
  for (const std::string command : {"sweep", "tier"})
    EXPECT_THAT(run({command, trace_}).out, AllOf(HasSubstr("hits"), Not(HasSubstr("parameters"))));
}

}  // namespace
}  // namespace cachescope::testing
