// What `analyze` opens with, checked by asking the other commands for the same figures.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <random>
#include <sstream>

#include "host/report/wording.hpp"
#include "tests/host/run.hpp"
#include "tests/testing/files.hpp"

namespace cachescope::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

std::string between(const std::string& text, const std::string& start, const std::string& end) {
  const std::size_t from = text.find(start);
  if (from == std::string::npos) throw std::runtime_error("no '" + start + "' in: " + text);
  return text.substr(from + start.size(),
                     text.find(end, from + start.size()) - from - start.size());
}

std::string hits_of(const CsvRow& row, const std::string& misses = "miss_ratio") {
  return report::format_share(1 - std::stod(row.at(misses)));
}

class Recommended : public ::testing::Test {
 protected:
  /// The summary, with its line breaks undone.
  std::string analyze(std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), {"analyze", "-o", output_});
    const Transcript transcript = run(arguments);
    EXPECT_EQ(transcript.status, 0) << transcript.err;
    notes_ = transcript.err;
    std::istringstream words(transcript.out);
    std::string text;
    for (std::string word; words >> word;) text += word + ' ';
    return text;
  }

  /// A line for each request, a second apart, for keys of skewed popularity.
  template <class Line>
  std::string log(const std::string& name, int requests, Line line) const {
    std::mt19937 random(1);
    std::string text;
    for (int at = 0; at < requests; ++at) text += line(at, random() % (1 + random() % 40 * 20));
    return scratch_.write(name, text);
  }

  std::string access_log() const {
    return log("access.log", 6000, [](int at, std::uint64_t key) {
      return fmt::format(
          "10.0.0.1 - - [01/Mar/2024:{:02}:{:02}:{:02} +0000] \"GET /{} HTTP/1.1\" 200 {}\n",
          at / 3600, at / 60 % 60, at % 60, key, 200 + key % 7 * 300);
    });
  }

  ScratchDirectory scratch_;
  std::string output_ = scratch_.path("out");
  std::string notes_;
};

TEST_F(Recommended, SizePolicyAndHitRatioBelongTogetherAndSoDoesTheStepUp) {
  const std::string trace =
      log("keys.txt", 6000, [](int, std::uint64_t key) { return fmt::format("k{}\n", key); });
  for (const std::string sizes : {"100", "50,400,600"}) {
    const std::string text = analyze({trace, "--size", sizes, "--policy", "lfu"});
    const std::string size = between(text, "Recommendation -------------- Use ", " objects");
    const auto hits_with = [&](const std::string& objects) {
      return hits_of(run_csv({"sweep", trace, "--size", objects, "--policy", "lfu"}).at(0));
    };
    EXPECT_THAT(text, HasSubstr(" objects with lfu, for a hit ratio of " + hits_with(size)));
    EXPECT_EQ(between(text, "would raise the hit ratio to ", ","),
              hits_with(between(text, "Step up ", " objects would")));
    EXPECT_THAT(text, HasSubstr("The cache starts empty"));
    for (const CsvRow& row : parse_csv(read_file(output_ + "/advice.csv")))
      EXPECT_EQ(row.at("recommended"), row.at("size") == size ? "lfu" : "");
    EXPECT_EQ(between(read_file(output_ + "/report.html"), "<h2>", "</h2>"), "Recommendation");
  }
  EXPECT_THAT(analyze({trace, "--size", "5000", "--policy", "lfu", "--warmup", "10%"}),
              AllOf(HasSubstr("with LRU"), HasSubstr("A larger cache would gain less"),
                    HasSubstr("a longer trace may call for"), Not(HasSubstr("starts empty"))));
}

TEST_F(Recommended, AnAccessLogGetsLruAndADirectiveThatReachesItsHitRatio) {
  const std::string trace = access_log();
  const std::string text = analyze({trace, "--size", "400KiB"});
  const CsvRow lru = run_csv({"mrc", trace, "--size", "400KiB"}).at(0);
  EXPECT_THAT(text, HasSubstr(fmt::format(
                        "Use 400 KiB with LRU, for a hit ratio of {} and a byte hit ratio of {}.",
                        hits_of(lru), hits_of(lru, "byte_miss_ratio"))));
  // These small bodies take several times their size on disk.
  const std::string path =
      "proxy_cache_path /cache " + between(text, "proxy_cache_path PATH ", ";");
  const std::string conf = scratch_.write(
      "nginx.conf", path +
                        "; server { location / { proxy_pass http://origin; proxy_cache NAME; "
                        "proxy_cache_valid 1d; } }");
  // The zone is sized for the fullest moment, so nginx holds a little more at other times.
  const double stated = 1 - std::stod(lru.at("miss_ratio"));
  const double in_nginx =
      std::stod(run_csv({"proxy", trace, "--conf", conf}).at(0).at("hit_ratio"));
  EXPECT_GE(in_nginx, stated);
  EXPECT_LE(in_nginx, stated + 0.05);
  EXPECT_THAT(analyze({trace, "--size", "400KiB", "--policy", "gdsf"}),
              AllOf(HasSubstr("Use 400 KiB with gdsf"), Not(HasSubstr("nginx"))));
  EXPECT_THAT(analyze({trace, "--size", "400KiB", "--policy", "lru"}), HasSubstr("max_size="));
  const std::string copy = scratch_.write("copy.log", read_file(trace));
  EXPECT_THAT(analyze({trace, copy, "--tenant-per-file", "--size", "400KiB", "--policy", "lru"}),
              HasSubstr("max_size="));
  EXPECT_THAT(analyze({trace, "--size", "10B", "--policy", "lru"}),
              AllOf(HasSubstr("No size considered is of use"), Not(HasSubstr("max_size="))));
}

TEST_F(Recommended, AnAccessLogInJsonIsOneToo) {
  const auto json_log = [&](const std::string& fields) {
    return log("log.jsonl", 300, [&](int at, std::uint64_t key) {
      return fmt::format(fmt::runtime("{{" + fields + "}}\n"), 1'700'000'000 + at, key, 100 + key);
    });
  };
  EXPECT_THAT(analyze({json_log(R"("msec":{},"request_method":"GET","request_uri":"/{}",)"
                                R"("status":200,"body_bytes_sent":{})"),
                       "--size", "50%"}),
              HasSubstr("proxy_cache_path"));
  EXPECT_THAT(analyze({json_log(R"("time":{},"key":"k{}","size":{})"), "--size", "50%"}),
              Not(HasSubstr("nginx")));
}

TEST_F(Recommended, PagesAreCountedInBytesTooAndItSaysThatWritesCount) {
  const std::string trace = log("disk.csv", 500, [](int at, std::uint64_t key) {
    return fmt::format("{}{},4096,{}\n", at == 0 ? "key,size,op\n" : "", key,
                       at % 5 == 0 ? "write" : "read");
  });
  EXPECT_THAT(analyze({trace, "--size", "256", "--policy", "lru"}),
              AllOf(HasSubstr("Use 1 MiB (256 objects) with LRU"), HasSubstr("Writes count")));
  EXPECT_THAT(analyze({trace, "--size", "256", "--policy", "lru", "--writes", "fill"}),
              Not(HasSubstr("Writes count")));
}

TEST_F(Recommended, ARedisLogGetsTheServersOwnSettings) {
  std::vector<bool> is_stored(1000);
  const std::string trace = log("monitor.log", 3000, [&](int at, std::uint64_t key) {
    std::string lines = fmt::format("{}.0 [0 lua] \"get\" \"k:{}\"\n", at, key);
    if (is_stored[key]) return lines;
    is_stored[key] = true;
    return lines +
           fmt::format("{}.001 [0 lua] \"set\" \"k:{}\" \"{}\"\n", at, key, std::string(7000, 'x'));
  });
  EXPECT_THAT(analyze({trace, "--size", "500KiB"}),
              AllOf(HasSubstr("No size considered is of use"), Not(HasSubstr("In Redis"))));
  const std::string text = analyze({trace});
  const std::string size = between(text, "maxmemory ", "mb");
  const std::string policy = between(text, "maxmemory-policy ", " ");
  const CsvRow row =
      run_csv({"sweep", trace, "--policy", "redis:evict=" + policy, "--size", size + "MiB"}).at(0);
  EXPECT_THAT(text, HasSubstr(fmt::format("Use {} MiB with {}, for a hit ratio of {}. In Redis",
                                          size, policy, hits_of(row))));
}

TEST_F(Recommended, ItSaysWhenMemcachedTakesMoreThanItIsGiven) {
  // Values of many sizes, so that more slab classes need a page than -m has.
  const std::string trace = log("watch.log", 3000, [](int at, std::uint64_t key) {
    const std::string start =
        fmt::format("ts={}.0 gid={} key=k{} cfd=9", 1'700'000'000 + at, at, key);
    const std::string get = start + " type=item_get status=not_found size=0\n";
    // The second get is the store's own look-up.
    return fmt::format("{0}{0}{1} type=item_store status=stored cmd=set ttl=0 size={2}\n", get,
                       start, 50 + 10 * key);
  });
  EXPECT_THAT(analyze({trace, "--size", "2MiB"}), HasSubstr("It then takes"));
  EXPECT_THAT(analyze({trace, "--size", "64MiB"}), Not(HasSubstr("It then takes")));
}

TEST_F(Recommended, ALogThatIsTooShortIsNoReasonToShrinkAServer) {
  // The server has most keys already, and the log is over before any comes again.
  const std::string trace = log("monitor.log", 400, [&](int at, std::uint64_t /*key*/) {
    const int key = at == 399 ? 0 : at;
    std::string lines = fmt::format("{}.0 [0 lua] \"get\" \"k:{}\"\n", at, key);
    if (at % 10 != 0) return lines;
    return lines + fmt::format("{}.001 [0 lua] \"set\" \"k:{}\" \"value\"\n", at, key);
  });
  EXPECT_THAT(analyze({trace, "--policy", "redis:start=cold"}),
              AllOf(HasSubstr("But do not shrink the server"), HasSubstr("hit about 90.0%")));
  EXPECT_THAT(notes_, AllOf(HasSubstr("only for the report's plain caches, not the server: "),
                            Not(HasSubstr("holds them for nothing"))));
}

}  // namespace
}  // namespace cachescope::testing
