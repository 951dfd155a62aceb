#include "tests/testing/workloads.hpp"

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "support/random.hpp"
#include "support/text.hpp"

namespace cachescope::testing {
namespace {

class Builder {
 public:
  /// An empty tenant and a negative size stand for none.
  void add(const std::string& tenant, const std::string& key, std::int64_t size) {
    const auto [entry, is_new] = ids_.try_emplace({tenant, key}, ids_.size());
    accesses_.push_back(entry->second);
    if (!is_new) return;
    hashes_.push_back(mix(std::hash<std::string>{}(tenant + "/" + key)));
    if (size >= 0) sizes_.push_back(static_cast<std::uint64_t>(size));
    if (tenant.empty()) return;
    if (std::ranges::count(names_, tenant) == 0) names_.push_back(tenant);
    tenants_.push_back(static_cast<TenantId>(std::ranges::find(names_, tenant) - names_.begin()));
  }

  Workload finish() const {
    return {.object = Column(accesses_),
            .objects = {Column(hashes_), Column(sizes_), Column(tenants_), names_}};
  }

 private:
  std::map<std::pair<std::string, std::string>, ObjectId> ids_;
  std::vector<ObjectId> accesses_;
  std::vector<std::uint64_t> hashes_;
  std::vector<std::uint64_t> sizes_;
  std::vector<TenantId> tenants_;
  std::vector<std::string> names_;
};

std::uint64_t next_key(const std::vector<std::uint64_t>& past, std::size_t distinct,
                       Random& random) {
  const std::uint64_t kind = past.empty() ? 0 : random.below(4);
  if (kind == 2) return (past.back() + 1) % distinct;
  if (kind == 3)
    return past[past.size() - 1 - random.below(std::min<std::size_t>(past.size(), 30))];
  return random.below(1 + random.below(distinct));
}

}  // namespace

Workload workload_of(std::string_view accesses) {
  Builder builder;
  for (const std::string_view word : split(accesses, ' ')) {
    if (word.empty()) continue;
    const auto sized = split(word, ':');
    const auto named = split(sized.front(), '/');
    builder.add(named.size() > 1 ? std::string(named.front()) : "", std::string(named.back()),
                sized.size() > 1 ? std::stoll(std::string(sized.back())) : -1);
  }
  return builder.finish();
}

Workload random_workload(const RandomWorkload& shape) {
  Random random(shape.seed);
  Builder builder;
  std::vector<std::uint64_t> keys;
  std::vector<std::uint8_t> flags;
  std::vector<Time> times;
  Time now = 1'700'000'000 * one_second;
  while (keys.size() < shape.length) {
    keys.push_back(next_key(keys, shape.distinct, random));
    const std::uint64_t size = random.below(50) == 0 ? 0 : 1 + random.below(shape.largest_size);
    const std::uint64_t tenant = scale_below(mix(keys.back()), shape.tenants);
    builder.add(shape.tenants > 0 ? "t" + std::to_string(tenant) : "", std::to_string(keys.back()),
                shape.largest_size > 0 ? static_cast<std::int64_t>(size) : -1);
    const std::uint64_t kind = random.below(12);
    flags.push_back(kind == 0 ? AccessFlag::stale : kind == 1 ? AccessFlag::uncounted : 0);
    times.push_back(now += static_cast<Time>(random.below(3)) * one_second);
  }
  Workload workload = builder.finish();
  if (shape.with_times) workload.time = Column(times);
  if (shape.with_flags) {
    workload.flags = Column(flags);
    workload.warmup = shape.length / 10;
  }
  return workload;
}

}  // namespace cachescope::testing
