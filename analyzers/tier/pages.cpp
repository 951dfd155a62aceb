#include "analyzers/tier/pages.hpp"

#include <algorithm>
#include <vector>

#include "support/random.hpp"

namespace cachescope::tier {

Pages::Pages(const Objects& objects) : pages_(objects.count()) {
  // Unmixed, a hash is the key plus a constant of the tenant.
  std::vector<std::pair<std::uint64_t, ObjectId>> descending(objects.count());
  for (ObjectId page = 0; page < descending.size(); ++page) {
    descending[page] = {unmix(objects.hash[page]), page};
  }
  std::ranges::sort(descending, [](auto left, auto right) { return left.first > right.first; });
  for (const auto& [address, page] : descending)
    pages_[page] = {address, std::exchange(first_, page)};
}

}  // namespace cachescope::tier
