// The rules for writes, sizes and expiry, from a user's file to a count.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include "support/text.hpp"
#include "tests/host/run.hpp"
#include "tests/testing/files.hpp"

namespace cachescope::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

/// From commands such as `1.5 GET a; 2 @1 SET a x*30`: seconds, a database, and so many x's.
std::string monitor(std::string_view commands) {
  std::string log = "OK\n";
  for (const std::string_view command : split(commands, ';')) {
    const auto words = split(trim(command), ' ');
    const bool names_database = words[1].starts_with('@');
    log +=
        fmt::format("{:.6f} [{} 10.0.0.7:41000]", 1'800'000'000 + std::stod(std::string(words[0])),
                    names_database ? words[1].substr(1) : "0");
    for (const std::string_view word : std::span(words).subspan(names_database ? 2 : 1)) {
      log += fmt::format(R"( "{}")", word.starts_with("x*")
                                         ? std::string(std::stoul(std::string(word.substr(2))), 'x')
                                         : std::string(word));
    }
    log += '\n';
  }
  return log;
}

class Rules : public ::testing::Test {
 protected:
  Words mrc(const std::string& path, const Words& flags) const {
    Words words = {"mrc", path};
    words.insert(words.end(), flags.begin(), flags.end());
    if (std::ranges::count(flags, "--size") == 0) words.insert(words.end(), {"--size", "100%"});
    return words;
  }
  /// `hits/requests`
  std::string hits(const std::string& text, const Words& flags = {}) const {
    const CsvRow row = run_csv(mrc(files_.write("t", text), flags)).at(0);
    return row.at("hits") + "/" + row.at("requests");
  }
  std::string redis(std::string_view commands, const Words& flags = {}) const {
    return hits(monitor(commands), flags);
  }
  /// Of the key `k` after the commands.
  std::string size_after(const std::string& commands) const {
    return run_csv(mrc(files_.write("t", monitor(commands + "; 900 GET k")), {})).at(0).at("bytes");
  }
  std::string notes(const std::string& text, const Words& flags = {}) const {
    return run(mrc(files_.write("t", text), flags)).err;
  }

  ScratchDirectory files_;
};

TEST_F(Rules, AFillIsNoRequestAndNoSecondUse) {
  const std::string log = "0 GET a; 0.01 SET a x*9; 1 GET b; 1.01 SET b x*9; 2 GET a";
  EXPECT_EQ(redis(log), "1/3");
  EXPECT_EQ(redis(log, {"--writes", "count"}), "3/5");
  // The fill of a comes after b's read, and must not make a the more recent.
  EXPECT_EQ(redis("0 GET a; 0.01 GET b; 0.02 SET b x*9; 0.03 SET a x*9; 1 GET b", {"--size", "1"}),
            "1/3");
}

TEST_F(Rules, AWriteThatComesLateOrWithANewSizeStoresItsObject) {
  EXPECT_EQ(redis("0 GET a; 0.01 GET b; 0.5 SET a x*9; 1 GET a", {"--size", "1"}), "1/3");
  EXPECT_EQ(redis("0 SET a x*9; 1 GET a; 1.01 GET b; 1.02 SET a x*8; 2 GET a", {"--size", "1"}),
            "2/3");
}

TEST_F(Rules, AFillDoesNotRestartTheTtlOfACacheThatHit) {
  EXPECT_EQ(redis("0 GET a; 0.01 SET a v EX 10; 8 GET a; 8.01 SET a v EX 10; 12 GET a"), "1/3");
  EXPECT_EQ(redis("0 GET a; 0.01 SET a v; 0.02 EXPIRE a 10; 8 GET a; 8.01 SET a v; 8.02 EXPIRE a "
                  "10; 12 GET a"),
            "1/3");
}

TEST_F(Rules, ATtlStartsAgainWhenAnEvictedObjectIsFetched) {
  const std::string log = "0 SET a v EX 10; 1 SET b v; 8 GET a; 12 GET a";
  EXPECT_EQ(redis(log, {"--size", "1"}), "1/2");
  EXPECT_EQ(redis(log, {"--size", "1", "--expiry", "fixed"}), "0/2");
}

TEST_F(Rules, SpaceIsFreedAtOnceByADeleteAndByEagerExpiry) {
  const std::string expiry = "0 SET a v; 1 SET b v EX 1; 3 SET c v; 4 GET a";
  const std::string erase = "0 SET a v; 1 SET b v; 2 DEL b; 3 SET c v; 4 GET a";
  EXPECT_EQ(redis(expiry, {"--size", "2"}), "1/1");
  EXPECT_EQ(redis(expiry, {"--size", "2", "--expiry", "lazy"}), "0/1");
  EXPECT_EQ(redis(erase, {"--size", "2", "--expiry", "lazy"}), "1/1");
  EXPECT_EQ(redis(erase, {"--size", "2", "--expiry", "fixed"}), "0/1");
}

TEST_F(Rules, RedisCommandsSetKeepAndRemoveATtl) {
  const std::vector<std::pair<std::string, bool>> cases = {
      {"1 EXPIRE k 2", false},
      {"1 expire k 50", true},
      {"1 PEXPIRE k 3900", false},
      {"1 PEXPIRE k 4100", true},
      {"1 EXPIREAT k 1800000004", false},
      {"1 PEXPIREAT k 1800000005001", true},
      {"1 EXPIRE k -1", false},
      {"1 EXPIRE k 2; 2 PERSIST k", true},
      {"1 EXPIRE k 2; 4 PERSIST k", false},
      {"1 EXPIRE k 2; 2 EXPIRE k 9", true},
      {"1 EXPIRE k 2; 2 EXPIRE k 9 NX", false},
      {"1 EXPIRE k 2 XX", true},
      {"1 EXPIRE k 2 GT", true},
      {"1 EXPIRE k 9; 2 EXPIRE k 1 LT", false},
      {"1 EXPIRE k 2; 2 SET k w", true},
      {"1 EXPIRE k 2; 2 SET k w KEEPTTL", false},
      {"1 EXPIRE k 2; 2 INCR k", false},
      {"1 EXPIRE k 2; 2 APPEND k w", false},
      {"1 EXPIRE k 1; 2.5 INCR k", true},
      {"1 EXPIRE k 2; 2 SET k w NX EX 60", false},
      {"1 PSETEX k 3500 w", false},
      {"1 SET k w EXAT 1700000000", false},
      {"1 FLUSHDB", false},
      {"1 @1 FLUSHDB", true},
      {"1 @1 FLUSHALL ASYNC", false},
      {"1 FLUSHALL; 2 SET k w", true}};
  for (const auto& [commands, is_there] : cases) {
    EXPECT_EQ(redis("0 SET k v; " + commands + "; 5 GET k"), is_there ? "1/1" : "0/1") << commands;
  }
  EXPECT_EQ(redis("0 SETEX k 3 v; 2 GETEX k EX 3; 4 GETEX k PX 3000; 6 GETEX k; 8 GET k"), "3/4");
  EXPECT_EQ(redis("0 SETEX k 3 v; 2 GETEX k PERSIST; 60 GET k"), "2/2");
  EXPECT_EQ(redis("0 GET k; 1 FLUSHDB; 2 GET k; 3 FLUSHDB; 4 GET k", {"--size", "5"}), "0/3");
}

TEST_F(Rules, TheSizeOfARedisValueIsAddedUpFromItsCommands) {
  const std::vector<std::pair<std::string, int>> cases = {
      {"0 HSET k f x*100 g x*50", 152},
      {"0 HSET k f x*100; 1 HSET k f x*10; 2 HSETNX k f x*99", 11},
      {"0 HSET k f x*100 g x*50; 1 HDEL k f", 51},
      {"0 HSET k f x*100; 1 DEL k; 2 HSET k g x*5", 6},
      {"0 HSET k f x*100; 1 EXPIRE k 1; 5 HSET k g x*5", 6},
      {"0 SADD k aa bbb aa; 1 SADD k c; 2 SREM k bbb", 3},
      {"0 SADD k aa bb cc; 1 SPOP k 2", 2},
      {"0 ZADD k NX 1 aa 2 b; 1 ZINCRBY k 5 b", 19},
      {"0 RPUSH k x*1 x*20 x*300; 1 LPOP k", 320},
      {"0 LPUSH k x*1 x*20 x*300; 1 LTRIM k 0 1", 320},
      {"0 RPUSH k x*1 x*20 x*300; 1 LTRIM k -2 -2", 20},
      {"0 RPUSH k x*1 x*20; 1 LSET k -1 x*5; 2 RPOP k 0", 6},
      {"0 RPUSH k aa b aa aa; 1 LREM k -2 aa", 3},
      {"0 SET k x*10; 1 APPEND k x*5", 15},
      {"0 SET k x*10; 1 SETRANGE k 8 x*5", 13},
      {"0 RPUSH k x*50; 1 SET k x*3", 3}};
  for (const auto& [commands, bytes] : cases)
    EXPECT_EQ(size_after(commands), std::to_string(bytes)) << commands;
}

TEST_F(Rules, ARedisCommandThatDoesNothingStoresNothing) {
  for (const std::string commands :
       {"0 HSET k f v; 1 DEL k; 2 HDEL k f", "0 LPOP k", "0 SET k v; 1 DEL k; 2 SET k v XX",
        "0 RPUSH k v; 1 LPOP k", "0 SADD k a b; 1 SREM k b a"}) {
    EXPECT_EQ(redis("0 SET other v; " + commands + "; 5 GET k"), "0/1") << commands;
  }
  EXPECT_EQ(redis("0 RPUSH k v; 0.5 EXPIRE k 5; 1 LPOP k; 2 RPUSH k v; 10 LLEN k"), "1/1");
  EXPECT_EQ(redis("0 SET k v; 1 SET k w XX EX 1; 3 GETSET k x; 4 SET k y GET"), "1/2");
  EXPECT_EQ(size_after("0 SET k x*10; 1 SET k x*99 NX; 2 MSETNX k x*50"), "10");
}

TEST_F(Rules, AClientThatWritesBackAfterEachReadRenewsItsTtl) {
  // Each of 400 sessions is used five times, 8 seconds apart, twice in a row.
  std::string commands = "0 PING";
  for (int use = 0; use < 4000; ++use) {
    commands +=
        fmt::format("; {0:.3f} GET s{1}; {0:.3f} SET s{1} x*9 EX 10", use * 0.01, use / 2 % 400);
  }
  EXPECT_EQ(redis(commands), "3600/4000");
  EXPECT_THAT(notes(monitor(commands)), HasSubstr("the client writes values back"));
}

TEST_F(Rules, AnotherTenantsFileChangesNoRule) {
  const std::string log =
      files_.write("log", monitor("0 SET a x*10 EX 5; 1 GET a; 4 SET a x*99 EX 5; 7 GET a"));
  for (const std::string other :
       {"time,key,size\n1800000001,b,5\n1800000002,b,7\n",
        "1800000001,k,8,0,1,get,0\n1800000001,k,8,60,1,set,0\n1800000002,k,8,60,1,get,0\n"}) {
    const auto rows = run_csv({"mrc", log, files_.write("other", other), "--tenant-per-file",
                               "--by-tenant", "--size", "1KB"});
    const auto own =
        std::ranges::find_if(rows, [](const CsvRow& row) { return row.at("tenant") == "log"; });
    EXPECT_EQ(own->at("hits") + "/" + own->at("requests") + " " + own->at("bytes"), "2/2 109");
  }
}

TEST_F(Rules, ARedisKeyOfOneByteIsNotItsEscape) {
  EXPECT_EQ(redis(R"(0 GET \xfe; 1 GET \\xfe; 2 GET a\"b; 3 GET a\"b)"), "1/4");
}

TEST_F(Rules, AReadThatMissedGivesNoSize) {
  const std::string log =
      "0,k1,8,0,1,get,0\n0,k1,8,900,1,set,60\n1,k2,8,0,1,get,0\n2,k2,8,400,1,set,60\n"
      "5,k1,8,900,1,get,0\n6,k2,8,400,1,get,0\n";
  EXPECT_EQ(hits(log, {"--size", "100B"}), "0/4");
  EXPECT_EQ(hits(log, {"--size", "1316B"}), "2/4");
  EXPECT_EQ(hits(log, {"--size", "1315B"}), "0/4");
}

TEST_F(Rules, AnObjectThatGrowsEvictsOthers) {
  const std::string trace = "key,size\nA,60\nB,30\nA,90\nB,30\n";
  EXPECT_EQ(hits(trace, {"--size", "100B"}), "2/4");
  EXPECT_EQ(hits(trace, {"--size", "100B", "--size-changes", "follow"}), "1/4");
  EXPECT_EQ(hits("key,size\nA,60\nA,90\nA,60\n", {"--size", "80B", "--size-changes", "follow"}),
            "0/3");
}

TEST_F(Rules, DefaultsFollowWhatTheTraceIsAndAreSaid) {
  const std::string store =
      "time,key,op,size\n1,a,get,0\n1,a,set,5\n9,a,set,7\n9,a,delete,0\n9,a,get,0\n";
  EXPECT_EQ(hits(store), "0/2");
  EXPECT_THAT(notes(store),
              AllOf(HasSubstr("took --writes aside"), HasSubstr("took --size-changes follow"),
                    HasSubstr("took --expiry eager")));
  EXPECT_THAT(notes(store, {"--writes", "count", "--size-changes", "first", "--expiry", "fixed"}),
              Not(HasSubstr("took")));
  const std::string disk = "key,op,size\na,read,4\na,write,8\n";
  EXPECT_EQ(hits(disk), "1/2");
  EXPECT_EQ(hits("key,op,size\na,read,4\na,write,4\n", {"--writes", "aside"}), "0/1");
}

TEST_F(Rules, ConvertingChangesNoResult) {
  const std::string log =
      files_.write("log", monitor("0 GET a; 0.01 SET a x*40 PX 2500; 1 HSET h f x*30; 1.5 GET a; 2 "
                                  "HSET h g x*30; 2.2 EXPIRE h 4; 2.6 GET a; "
                                  "3 GET c; 3.01 INCR c; 4 GETEX a EX 9; 5 HGETALL h; 5.5 SET a "
                                  "x*10 KEEPTTL; 7 HGETALL h; 8 GET a; 9 FLUSHDB; 10 GET a"));
  const std::string twitter = files_.write(
      "twitter",
      "0,k,8,0,1,get,0\n0,k,8,60,1,set,3\n2,k,8,60,1,get,0\n2,k,8,9,1,set,0\n9,k,8,9,1,get,0\n");
  const std::vector<Words> rules = {
      {},
      {"--expiry", "lazy"},
      {"--size-changes", "max"},
      {"--size-changes", "split"},
      {"--writes", "count", "--size-changes", "first", "--expiry", "fixed"}};
  for (const std::string& source : {log, twitter}) {
    for (const std::string format : {"native", "csv"}) {
      ASSERT_EQ(run({"convert", source, "--to", format, "-o", files_.path("copy")}).status, 0);
      for (Words flags : rules) {
        flags.insert(flags.end(), {"--size", "1,2,30B,70B,200B"});
        EXPECT_EQ(run_csv(mrc(files_.path("copy"), flags)), run_csv(mrc(source, flags)))
            << format << flags[0];
      }
    }
  }
}

TEST_F(Rules, EveryCommandTakesThemAndMrcIsTheSweepOfLru) {
  const std::string trace = files_.path("t.cst");
  ASSERT_EQ(run({"generate",  "zipf",      "--requests",    "6000", "--objects",      "900",
                 "--tenants", "3",         "--mean-size",   "100B", "--rate",         "100",
                 "--ttl",     "2s,20s,0s", "--write-share", "5%",   "--delete-share", "1%",
                 "-o",        trace})
                .status,
            0);
  for (const std::string expiry : {"eager", "lazy", "fixed"}) {
    const Words flags = {"--expiry", expiry, "--writes", "aside", "--size-changes", "follow"};
    const auto with_flags = [&](Words words) {
      words.insert(words.end(), flags.begin(), flags.end());
      return words;
    };
    std::vector<CsvRow> swept = run_csv(
        with_flags({"sweep", trace, "--size", "50,5%,30%", "--by-tenant", "--policy", "lru"}));
    for (CsvRow& row : swept) row.erase("bytes_written");
    EXPECT_EQ(run_csv(with_flags({"mrc", trace, "--size", "50,5%,30%", "--shared"})), swept);
    for (const Words& command :
         std::vector<Words>{{"info", trace},
                            {"footprint", trace},
                            {"tier", trace},
                            {"tenants", trace, "--size", "10%"},
                            {"tune", trace, "--size", "10%", "--policy", "wtinylfu:tune=auto"},
                            {"mrc", trace, "--all-sizes"}}) {
      EXPECT_THAT(run_csv(with_flags(command)), Not(::testing::IsEmpty())) << command[0];
    }
  }
  const Transcript analysis =
      run({"analyze", trace, "--policy", "lru", "--policy", "arc", "-o", files_.path("report")});
  EXPECT_THAT(analysis.out, HasSubstr("First references, deletes")) << analysis.err;
}

TEST(RecordedServers, PlainLruIsWithinTheirOverheads) {
  const std::string folder = shared_file("traces/servers");
  if (folder.empty()) GTEST_SKIP() << "needs CACHESCOPE_SHARED";
  double sum = 0;
  double rows = 0;
  for (const CsvRow& truth : parse_csv(read_file(folder + "/truth.csv"))) {
    if (truth.at("policy") != "allkeys-lru" && truth.at("policy") != "default") continue;
    const CsvRow ours =
        run_csv({"mrc", folder + "/" + truth.at("trace"), "--size", truth.at("size_bytes") + "B"})
            .at(0);
    ASSERT_EQ(ours.at("requests"), truth.at("reads"));
    const double error = std::abs(std::stod(ours.at("hits")) - std::stod(truth.at("hits"))) /
                         std::stod(truth.at("reads"));
    EXPECT_LT(error, 0.08) << truth.at("trace");
    sum += error;
    ++rows;
  }
  EXPECT_LT(sum / rows, 0.04);
}

}  // namespace
}  // namespace cachescope::testing
