#include "traces/generators/fragments.hpp"

#include <algorithm>
#include <vector>

#include "support/error.hpp"

namespace cachescope {

Generator fragments_generator(const FragmentsOptions& options, std::uint64_t seed) {
  constexpr std::uint64_t page_bytes = 4096;
  constexpr std::uint64_t most_fragments = 100'000'000;
  if (options.fragment == 0 || options.fragment > std::min(options.file, options.read)) {
    throw UsageError("--fragment must be at least 1 byte, and at most --read and --file-size");
  }
  if (options.read / options.fragment > most_fragments) {
    throw UsageError("that is more than 100 million fragments; lower --read");
  }
  struct Fragment {
    Position end;
    std::uint64_t end_page;
  };
  std::vector<Fragment> fragments(options.read / options.fragment);
  Random random(seed);
  Position requests = 0;
  for (Fragment& fragment : fragments) {
    const std::uint64_t offset = random.below(options.file - options.fragment + 1);
    const std::uint64_t end_page = (offset + options.fragment - 1) / page_bytes + 1;
    requests += end_page - offset / page_bytes;
    fragment = {requests, end_page};
  }
  const auto fill = [all = Column(std::move(fragments))](Position first, Position last,
                                                         Random& /*random*/, RecordBatch& batch) {
    const Fragment* fragment = std::ranges::upper_bound(all, first, {}, &Fragment::end);
    for (Position at = first; at < last; ++at) {
      if (at == fragment->end) ++fragment;
      batch.add({.key = {fragment->end_page - (fragment->end - at)}, .size = page_bytes});
    }
  };
  return {requests, {.size = true}, fill};
}

}  // namespace cachescope
