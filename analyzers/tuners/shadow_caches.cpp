#include "analyzers/tuners/shadow_caches.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "analyzers/policies/wtinylfu.hpp"
#include "analyzers/simulation/tally.hpp"
#include "analyzers/tuners/metadata.hpp"
#include "support/error.hpp"
#include "support/random.hpp"

namespace cachescope {
namespace {

constexpr std::size_t group_members = 8;
static_assert(group_members <= WindowGroup::most_members);
constexpr std::size_t batch_length = 1024;
/// In bytes, no object is charged less than the mean size over this, which bounds their number.
constexpr std::uint64_t most_crowding = 8;

std::uint64_t part_of(std::uint64_t whole, double share) {
  return std::max<std::uint64_t>(1, share_of(whole, share));
}

std::vector<Configuration> configurations_for(std::span<const Knobs> settings,
                                              const std::string& duel) {
  const auto policy = std::make_shared<const PolicyInfo>(wtinylfu_policy());
  std::vector<Configuration> configurations;
  configurations.reserve(settings.size());
  for (const Knobs& knobs : settings) {
    std::vector<Setting> given = {{"window", fmt::format("{}", knobs.window)},
                                  {"increment", fmt::format("{:.0f}", knobs.increment)},
                                  {"duel", duel}};
    if (const auto share = knobs.protected_share) {
      given.push_back({"protected", fmt::format("{}", *share)});
    }
    if (const auto margin = knobs.margin)
      given.push_back({"margin", fmt::format("{:.0f}", *margin)});
    if (const auto ageing = knobs.ageing)
      given.push_back({"ageing", fmt::format("{:.0f}", *ageing)});
    configurations.emplace_back(policy, std::move(given));
  }
  return configurations;
}

}  // namespace

ShadowCaches::ShadowCaches(const TunedCache& cache, double share, std::span<const Knobs> settings)
    : threshold_(static_cast<std::uint64_t>(std::ceil(share * 0x1p32))),
      entries_(part_of(cache.entries, share)),
      hits_(settings.size()),
      ids_(0),
      batch_keys_(batch_length),
      batch_sizes_(cache.unit == Unit::bytes ? batch_length : 0),
      batch_ids_(batch_length),
      batch_hits_(batch_length),
      has_changes_(cache.dynamics.has_changes) {
  const std::uint64_t capacity =
      cache.unit == Unit::bytes ? part_of(cache.capacity, share) : entries_;
  least_size_ = capacity / (most_crowding * entries_) + 1;
  const std::uint64_t most_held =
      settings.size() * (cache.unit == Unit::bytes ? most_crowding * entries_ : entries_);
  if (most_held > KeyIndex::none / 4) throw Error("a tuner's shadow caches are too large");
  objects_.hash = Column(Buffer<std::uint64_t>(2 * (most_held + batch_length)));
  Dynamics dynamics = cache.dynamics;
  dynamics.accesses = share_of(dynamics.accesses, share);
  const CacheSetup setup = {.unit = cache.unit,
                            .capacity = capacity,
                            .objects = objects_,
                            .rate = cache.rate * share,
                            .full_entries = cache.full_entries,
                            .dynamics = dynamics};

  const std::vector<Configuration> configurations = configurations_for(settings, cache.duel);
  std::vector<const Configuration*> members;
  std::set<std::pair<std::uint64_t, std::uint64_t>> lanes;
  for (const Configuration& configuration : configurations) {
    members.push_back(&configuration);
    lanes.emplace(configuration.count("increment"), configuration.count("ageing"));
    if (members.size() < group_members && &configuration != &configurations.back()) continue;
    groups_.push_back(make_window_group(setup, members));
    metadata_bytes_ += members.size() * entries_ * metadata::entry_bytes +
                       lanes.size() * metadata::sketch_bytes(sketch_width(setup));
    members.clear();
    lanes.clear();
  }
}

ShadowCaches::~ShadowCaches() = default;

/// Hashed again, because the sketch and the index use the key's own bits.
bool ShadowCaches::is_sampled(std::uint32_t key) const { return mix(key) >> 32 < threshold_; }

void ShadowCaches::observe(const Served& requests) {
  if (has_changes_ && requests.block != nullptr) {
    observe_changing(requests);
    return;
  }
  std::uint32_t* keys = batch_keys_.data();
  for (std::size_t begin = 0, end = 0; begin < requests.key.size(); begin = end) {
    std::size_t waiting = waiting_;
    end = std::min(requests.key.size(), begin + batch_length - waiting);
    for (std::size_t index = begin; index < end; ++index) {
      keys[waiting] = requests.key[index];
      if (!requests.size.empty())
        batch_sizes_[waiting] = std::max(requests.size[index], least_size_);
      waiting += is_sampled(requests.key[index]) ? 1 : 0;
    }
    waiting_ = waiting;
    if (waiting_ > batch_length / 2) serve_batch();
  }
}

void ShadowCaches::observe_changing(const Served& requests) {
  const RequestBlock& block = *requests.block;
  for (std::size_t index = 0, event = 0; index < requests.key.size(); ++index) {
    for (; event < block.events.size() && block.events[event].before == block.start + index;
         ++event) {
      const std::uint32_t key = requests.event_key[event];
      if (is_sampled(key))
        batch_events_.push_back(
            {waiting_, block.events[event].time, block.events[event].deadline, key});
    }
    if (!is_sampled(requests.key[index])) continue;
    batch_keys_[waiting_] = requests.key[index];
    if (!requests.size.empty())
      batch_sizes_[waiting_] = std::max(requests.size[index], least_size_);
    if (!block.deadline.empty()) {
      batch_times_.push_back(block.time[index]);
      batch_deadlines_.push_back(block.deadline[index]);
      batch_traits_.push_back(block.traits[index]);
    }
    if (++waiting_ == batch_length) serve_batch();
  }
}

/// Those that come before one of the batch's requests, for keys that have an id. The rest come
/// before the next batch.
std::vector<KeyEvent> ShadowCaches::take_events(std::size_t length) {
  std::vector<KeyEvent> events;
  for (KeyEvent event : std::exchange(batch_events_, {})) {
    if (event.before == length) {
      event.before = 0;
      batch_events_.push_back(event);
    } else if (event.object = ids_.find(event.object); event.object != KeyIndex::none) {
      events.push_back(event);
    }
  }
  return events;
}

std::span<const std::uint64_t> ShadowCaches::take_hits() {
  serve_batch();
  taken_hits_ = hits_;
  std::ranges::fill(hits_, 0);
  return taken_hits_;
}

void ShadowCaches::serve_batch() {
  const std::size_t length = std::exchange(waiting_, 0);
  if (free_ids_.size() < length) forget_evicted_keys();
  for (std::size_t index = 0; index < length; ++index)
    batch_ids_[index] = id_of(batch_keys_[index]);
  const std::vector<KeyEvent> events = take_events(length);
  const RequestBlock all = {.object = batch_ids_,
                            .size = batch_sizes_,
                            .fingerprint = batch_keys_,
                            .time = batch_times_,
                            .deadline = batch_deadlines_,
                            .traits = batch_traits_,
                            .events = events};
  const std::span<HitMask> masks(batch_hits_.data(), length);
  for (std::size_t shadow = 0; shadow < hits_.size(); ++shadow) {
    const std::size_t member = shadow % group_members;
    if (member == 0) groups_[shadow / group_members]->run(all.slice(0, length), masks);
    hits_[shadow] += count_hits(masks, member);
  }
  batch_times_.clear();
  batch_deadlines_.clear();
  batch_traits_.clear();
}

ObjectId ShadowCaches::id_of(std::uint32_t key) {
  ObjectId id = ids_.find(key);
  if (id != KeyIndex::none) return id;
  id = free_ids_.back();
  free_ids_.pop_back();
  used_ids_.push_back(id);
  key_of_[id] = key;
  ids_.set(key, id);
  return id;
}

/// Leaves at least as many free ids as used ones, so that the cost per new key is constant.
void ShadowCaches::forget_evicted_keys() {
  std::erase_if(used_ids_, [&](ObjectId id) {
    const bool is_held =
        std::ranges::any_of(groups_, [&](const auto& group) { return group->holds(id); });
    if (!is_held) free_ids_.push_back(id);
    return !is_held;
  });
  while (key_of_.size() < 2 * (used_ids_.size() + batch_length)) {
    free_ids_.push_back(static_cast<ObjectId>(key_of_.size()));
    key_of_.push_back(0);
  }
  ids_ = KeyIndex(key_of_.size());
  for (const ObjectId id : used_ids_) ids_.set(key_of_[id], id);
}

}  // namespace cachescope
