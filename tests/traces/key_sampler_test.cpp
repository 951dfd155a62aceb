#include "traces/key_sampler.hpp"

#include <gmock/gmock.h>

#include <map>

#include "support/parallel.hpp"
#include "tests/testing/files.hpp"
#include "tests/traces/reading.hpp"

namespace cachescope::testing {
namespace {

constexpr Position short_head = 20'000;
constexpr std::size_t log_length = 100'000;

std::uint64_t key_at(std::size_t at) { return mix(at) % (1 + mix(~at) % 30'000); }
/// One size at first, so that the others come as a surprise.
std::uint64_t size_at(std::uint64_t key) { return key < 30'000 ? 100 : 1 + mix(key) % 3000; }
std::uint64_t late_key_at(std::size_t at) {
  return key_at(at) + (at > 60'000 && at % 2 == 0 ? 30'000 : 0);
}

std::string log_with(std::size_t place = 0, const std::string& line = "") {
  std::string text = "key,size,op\n";
  for (std::size_t at = 0; at < log_length; ++at) {
    if (at == place) text += line;
    text += std::to_string(late_key_at(at)) + "," + std::to_string(size_at(late_key_at(at))) +
            (at % 10 == 0 ? ",write\n" : ",read\n");
  }
  return text;
}

class KeySampling : public ::testing::Test {
 protected:
  /// Without records where a sample was taken.
  Trace load(const std::string& text, const LoadOptions& options = {}) {
    const std::vector<std::string> paths = {scratch_.write("t.csv", text)};
    sampler_ = std::make_unique<KeySampler>([](const KeySampler::Head&) { return 0.05; },
                                            Execution{}, short_head);
    return load_or_sample(paths, options, *sampler_, notes_.execution()).value_or(Trace{});
  }

  ScratchDirectory scratch_;
  Notes notes_;
  std::unique_ptr<KeySampler> sampler_;
};

TEST_F(KeySampling, KeepsEveryRequestOfTheKeysThatTheirHashChooses) {
  std::map<std::uint64_t, ObjectId> ids;
  std::vector<ObjectId> objects;
  std::vector<std::uint64_t> sizes;
  std::vector<std::uint32_t> returns;
  std::map<std::uint64_t, std::size_t> last_epochs;
  std::uint64_t bytes = 0;
  std::uint64_t all_returns = 0;
  for (std::size_t at = 0; at < log_length; ++at) {
    const std::uint64_t key = late_key_at(at);
    const std::uint64_t hash = mix(key + Random(0).next());
    const std::size_t epoch = 2 + at / (1 << 14);
    const bool is_return = epoch - std::exchange(last_epochs[hash % (1 << 18)], epoch) >= 2;
    bytes += size_at(key);
    all_returns += is_return ? 1 : 0;
    if (unit_interval(hash) >= 0.05 * std::max(1.0, static_cast<double>(size_at(key)) / 100))
      continue;
    objects.push_back(ids.try_emplace(key, ids.size()).first->second);
    sizes.resize(ids.size(), size_at(key));
    returns.resize(ids.size());
    returns[objects.back()] += is_return ? 1 : 0;
  }
  for (const std::size_t threads : {1, 4}) {
    const ThreadLimit limit(threads);
    ASSERT_EQ(load(log_with()).records(), 0);
    const KeySample& sample = sampler_->sample();
    EXPECT_TRUE(std::ranges::equal(sample.object, objects));
    EXPECT_TRUE(std::ranges::equal(sample.size, sizes));
    EXPECT_TRUE(std::ranges::equal(sample.returns, returns));
    EXPECT_EQ(sample.all.requests, log_length);
    EXPECT_EQ(sample.all.bytes, bytes);
    EXPECT_EQ(sample.all_returns.requests, all_returns);
    EXPECT_EQ(sample.writes, log_length / 10);
  }
}

TEST_F(KeySampling, WhatASampleCannotFollowGivesTheWholeTraceWithItsNotesOnce) {
  for (const std::size_t place : {100, 90'000}) {
    for (const char* line : {"5,100,delete\n", "x,7,read\nx,8,read\n", "x,0,read\n"}) {
      const std::string text = log_with(place, line);
      notes_.text.clear();
      EXPECT_TRUE(std::ranges::equal(load(text).object, read_bytes(text).object)) << line << place;
      EXPECT_THAT(notes_.text, ::testing::HasSubstr("read as"));
      EXPECT_EQ(notes_.text.find("read as"), notes_.text.rfind("read as"));
    }
  }
}

TEST_F(KeySampling, AShortTraceOrARuleForAllRecordsGivesTheWholeTrace) {
  EXPECT_EQ(load(log_with(), {.limit = short_head - 1}).records(), short_head - 1);
  EXPECT_EQ(load(log_with(), {.build = {.sizes = SizeRule::max}}).records(), log_length);
}

}  // namespace
}  // namespace cachescope::testing
