#include <gmock/gmock.h>

#include "tests/host/run.hpp"
#include "tests/testing/files.hpp"

namespace cachescope::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::StartsWith;

class Tenants : public ::testing::Test {
 protected:
  Words command(const Words& options) const {
    Words words = {"tenants", trace};
    words.insert(words.end(), options.begin(), options.end());
    return words;
  }
  /// Memshare's targets where nothing moves: each tenant's reservation and its part of the rest.
  Words targets_with(const std::string& reservations, const std::string& size) const {
    Words all =
        column(run_csv(command({"--reservations", scratch.write("r.csv", reservations), "--size",
                                size, "--policy", "memshare:credit=0", "--by-tenant"})),
               "allocation");
    return {all.begin() + 1, all.end()};
  }
  Transcript with_file(const std::string& option, const std::string& contents) const {
    return run(command({option, scratch.write("list.csv", contents), "--csv"}));
  }

  ScratchDirectory scratch;
  std::string trace = scratch.write("trace.csv",
                                    "tenant,key,size\n"
                                    "quiet,A,10\nscan,1,10\nscan,2,10\nscan,3,10\nquiet,A,10\n"
                                    "scan,4,10\nscan,5,10\nscan,6,10\nquiet,A,10\nquiet,B,10\n");
};

TEST_F(Tenants, ComparesEveryWayOfSharing) {
  const auto rows = run_csv(command({"--size", "3"}));
  EXPECT_THAT(column(rows, "policy"),
              ElementsAre("shared", "equal", "memshare:reserved=0%", "memshare:reserved=50%",
                          "memshare:reserved=100%", "optimal"));
  EXPECT_THAT(column(rows, "hits"), ElementsAre("0", "2", "2", "2", "2", "2"));
  EXPECT_THAT(column(rows, "improved"), ElementsAre("0", "0.5", "0.5", "0.5", "0.5", "0.5"));
  EXPECT_EQ(rows[0].at("interference"), "0.5");
  EXPECT_EQ(rows[0].at("noisiest"), "scan");
  EXPECT_EQ(rows[0].at("regret"), "0.2");
  EXPECT_EQ(rows[5].at("gap_hits"), "0");
  EXPECT_THAT(run(command({"--csv"})).out,
              StartsWith("tenant,policy,size,unit,requests,hits,miss_ratio,bytes,byte_hits,"
                         "byte_miss_ratio,error,interference,improved,worse,"));
}

TEST_F(Tenants, NamesWhoEvictsWhomAndWritesAReport) {
  const Transcript shown = run(
      command({"--size", "30B", "--neighbours", scratch.path("n.csv"), "-o", scratch.path("out")}));
  EXPECT_THAT(shown.out, HasSubstr("the noisiest neighbour is scan"));
  const auto pairs = parse_csv(read_file(scratch.path("n.csv")));
  ASSERT_EQ(pairs.size(), 1);
  EXPECT_THAT((Words{pairs[0].at("tenant"), pairs[0].at("evicted_by"), pairs[0].at("misses")}),
              ElementsAre("quiet", "scan", "2"));
  EXPECT_EQ(parse_csv(read_file(scratch.path("out/tenants.csv"))).size(), 18);
  const std::string page = read_file(scratch.path("out/report.html"));
  for (const char* title : {"Hit ratio by way of sharing", "Tenants improved and worse",
                            "Mean interference", "Interference across tenants", "Hurt most by"}) {
    EXPECT_THAT(page, HasSubstr(title));
  }
}

TEST_F(Tenants, AFileOnStandardOutputTakesTheTablesPlace) {
  ::testing::internal::CaptureStdout();
  const Transcript shown = run(command({"--size", "3", "--allocation", "-"}));
  EXPECT_THAT(::testing::internal::GetCapturedStdout(), StartsWith("tenant,size,unit,policy\n"));
  EXPECT_EQ(shown.out, "");
}

TEST_F(Tenants, AdviceSaysWhereItsSchemeLoses) {
  // One loop after the other fits a shared cache of 8, and only one of them fits its partition.
  std::string text = "tenant,key\n";
  for (const std::string tenant : {"early", "late"}) {
    for (int at = 0; at < 16; ++at) text += tenant + "," + std::to_string(at % 8) + "\n";
  }
  for (int at = 0; at < 20; ++at) text += "early,hot\nlate,once" + std::to_string(at) + "\n";
  trace = scratch.write("phases.csv", text);
  const std::string said =
      run(command({"--size", "1,8", "--policy", "shared", "--policy", "optimal"})).out;
  EXPECT_THAT(said, HasSubstr("With 1 object, the best fixed partition misses"));
  EXPECT_THAT(said, HasSubstr("With 8 objects, though,"));
}

TEST_F(Tenants, FindsTheMemoryForTargetsHoweverTheyAreWritten) {
  for (const char* targets : {
           "quiet,0.5\nscan,0.1\n",
           ",tenant,target\n,quiet,.5\n,scan,.1\n",
           "\xef\xbb\xbfTenant;Hit ratio\r\nquiet;0,5\r\n;\r\nscan;10 %\r\n",
           "Our promises\n\nHit rate (%)\tNote\tCustomer\n50\tgold\tquiet\n10\t\tscan\n",
           "tenant,miss_ratio\n*,0.9\n# The others\nquiet,50%",
       }) {
    SCOPED_TRACE(targets);
    const auto rows = parse_csv(with_file("--targets", targets).out);
    EXPECT_THAT(column(rows, "target"), ElementsAre("", "0.5", "0.1"));
    EXPECT_THAT(column(rows, "size"), ElementsAre("10", "10", "0"));
    EXPECT_THAT(column(rows, "reached"), ElementsAre("no", "yes", "no"));
  }
}

TEST_F(Tenants, ReadsReservationsInAnyUnit) {
  EXPECT_THAT(targets_with("quiet,4\n", "10"), ElementsAre("7", "3"));
  EXPECT_THAT(targets_with("quiet,\"2,000\"\nscan,1 KB\n", "3KB"), ElementsAre("2000", "1000"));
  EXPECT_THAT(targets_with("Tenant;Size (KB)\nquiet;1,5\n*;0,5\n", "2KB"),
              ElementsAre("1500", "500"));
}

TEST_F(Tenants, ReadsBackThePartitionOfAwkwardNames) {
  std::string text = "tenant,key\n";
  std::string keys;
  for (const char* name :
       {"=1+1", "*", "# one", "a,\"\"b", "tab\there", " padded ", "size", "007"}) {
    keys += 'k';
    for (std::size_t at = 0; at < 2 * keys.size(); ++at) {
      text += std::string("\"") + name + "\"," + keys.substr(at % keys.size()) + "\n";
    }
  }
  trace = scratch.write("names.csv", text);
  const std::string file = scratch.path("partition.csv");
  ASSERT_EQ(run(command({"--size", "100%", "--allocation", file})).status, 0);
  EXPECT_THAT(targets_with(read_file(file), "36"),
              ElementsAre("1", "2", "3", "4", "5", "6", "7", "8"));
}

TEST_F(Tenants, SaysWhatIsWrongWithAFile) {
  const auto expect = [&](const char* option, const char* contents, const char* message) {
    const Transcript refused = with_file(option, contents);
    EXPECT_EQ(refused.status, 1) << contents;
    EXPECT_THAT(refused.err, HasSubstr(std::string("list.csv: ") + message));
  };
  expect("--targets", "tenant,target\n", "there is no row");
  expect("--targets", "quiet,0.5\nscan,90\n", "line 2: the hit ratio '90' is not a share");
  expect("--targets", "quiet,high\nscan,0.5\n", "line 1: the hit ratio 'high'");
  expect("--targets", "quiet,0.5\nquiet,0.6\n", "line 2: the tenant 'quiet' is already on line 1");
  expect("--targets", "quiet,0,5\nscan,0,5\n", "line 1: 'quiet,0,5' has 3 columns");
  expect("--targets", "nobody,0.5\n", "none of its tenants is in the trace");
  expect("--reservations", "quiet,-5\n", "line 1: the size '-5'");
  expect("--reservations", "tenant,size,unit\nquiet,5,objects\nscan,5,bytes\n",
         "line 3: the size '5' is in bytes");
  EXPECT_THAT(with_file("--targets", "quiet,0.5\nqueit,0.5\n").err, HasSubstr("'queit' on line 2"));
  EXPECT_THAT(run(command({"--reservations", scratch.write("r.csv", "*,2"), "--size", "3"})).err,
              HasSubstr("reservations of 4 objects do not fit a cache of 3 objects"));
}

TEST_F(Tenants, RefusesWhatCannotBeDone) {
  const std::string file = scratch.path("out.csv");
  EXPECT_EQ(run({"tenants", scratch.path("absent"), "--policy", "memshar"}).status, 2);
  EXPECT_EQ(run(command({"--allocation", file, "--size", "2,3"})).status, 2);
  EXPECT_EQ(run(command({"--allocation", file, "--size", "2", "--policy", "shared"})).status, 2);
  EXPECT_EQ(run(command({"--targets", trace, "--size", "2"})).status, 2);
  EXPECT_THAT(scratch.names(), ElementsAre("trace.csv"));
  EXPECT_THAT(run({"tenants", scratch.write("keys.txt", "A\nB\n")}).err,
              HasSubstr("--tenant-per-file"));
}

}  // namespace
}  // namespace cachescope::testing
