#include "support/random.hpp"
#include "tests/analyzers/policies/harness.hpp"

namespace cachescope::testing {
namespace {

/// Stretches of skewed requests, of loops and of bursts, for objects of one byte each.
Workload shifting_workload(ObjectId objects, std::uint64_t seed) {
  constexpr std::size_t stretch = 2500;
  Random random(seed);
  Buffer<ObjectId> requests(24 * stretch);
  for (std::size_t first = 0; first < requests.size(); first += stretch) {
    const std::uint64_t kind = random.below(3);
    const std::uint64_t offset = random.below(objects);
    const std::uint64_t span = 1 + random.below(objects);
    for (std::size_t at = first; at < first + stretch; ++at) {
      const std::array<std::uint64_t, 3> ranks = {random.below(1 + random.below(span)), at % span,
                                                  (at / 3) + random.below(4)};
      requests[at] = (offset + ranks[kind]) % objects;
    }
  }
  Buffer<std::uint64_t> sizes(objects);
  std::ranges::fill(sizes, 1);
  return {.object = Column(std::move(requests)),
          .objects = {.hash = Column(Buffer<std::uint64_t>(objects)),
                      .size = Column(std::move(sizes))}};
}

/// As `hits_of`, in blocks of random lengths, and with the occupancy after each.
std::pair<std::vector<HitMask>, std::vector<std::uint64_t>> run_in_blocks(
    const Configuration& configuration, const Workload& workload, CacheSize size) {
  const std::array members = {&configuration};
  const auto simulation =
      configuration.policy().simulate(Subject(workload).setup_for(size, 0), members);
  BlockReader reader(workload, {.sizes = true}, workload.accesses(), 0);
  const RequestBlock block = reader.read(0);
  std::vector<HitMask> hits(block.length());
  std::vector<std::uint64_t> occupancies;
  Random random(size.amount);
  for (std::size_t at = 0; at < hits.size();) {
    const std::size_t length = std::min<std::size_t>(random.below(3000), hits.size() - at);
    simulation->run(block.slice(at, length), std::span(hits).subspan(at, length));
    occupancies.push_back(simulation->occupancy(0));
    at += length;
  }
  return {hits, occupancies};
}

class CountedPolicy : public ::testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(Quicker, CountedPolicy,
                         ::testing::Values("fifo", "clock", "clock:bits=2", "clock:bits=6",
                                           "clock:bits=7", "sieve", "arc"),
                         test_name);

// A cache in bytes runs the plain order.
TEST_P(CountedPolicy, HitsExactlyWhereItsOrderDoes) {
  const Configuration configuration = policies().expand(GetParam())[0];
  for (const ObjectId objects : {5U, 90U, 700U, 4000U}) {
    const Workload workload = shifting_workload(objects, objects);
    for (const std::uint64_t size : {1U, 2U, 3U, 4U, 31U, 64U, 89U, 90U, 333U, 2048U}) {
      EXPECT_TRUE(run_in_blocks(configuration, workload, {Unit::objects, size}) ==
                  run_in_blocks(configuration, workload, {Unit::bytes, size}))
          << size << " of " << objects << " objects";
    }
  }
}

}  // namespace
}  // namespace cachescope::testing
