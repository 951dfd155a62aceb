#include "analyzers/sweep/streamed_curve.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "analyzers/curves/buckets.hpp"
#include "analyzers/curves/recency_stack.hpp"
#include "support/error.hpp"
#include "support/quantity.hpp"
#include "support/random.hpp"

namespace cachescope {
namespace {

/// The sampled objects are dealt into this many groups, whose differences give the variance.
constexpr std::size_t object_groups = 128;
/// The sample's stack distances are all too long or too short together. So each size is also looked
/// at this many standard deviations of a distance away.
constexpr std::array<double, 5> deviations = {0, -2, 2, -4, 4};
/// Beside a cliff, the one interval in twenty that fails could fail by all of its height. An error
/// therefore comes within this of what the far deviations show.
constexpr double most_beyond_error = 0.01;
/// Objects that the sample lacks may miss in their own way. One misses at most once for each time
/// that the cache is filled, so this is divided by the objects in the scaled cache.
constexpr double unseen_misses = 0.25;
/// A distance in objects is counted in these parts of one.
constexpr double parts_per_object = 1024;

/// A sum over the sampled objects, of requests or of bytes.
struct GroupedSum {
  /// Scaled up to the whole trace.
  double total = 0;
  /// Scaled so that their variance is that of `total`.
  std::array<double, object_groups> groups{};

  void add(ObjectId object, double weight, double amount) {
    total += weight * amount;
    groups[mix(object) % object_groups] += std::sqrt(weight * (weight - 1)) * amount;
  }
  void add(const GroupedSum& other) {
    total += other.total;
    for (std::size_t group = 0; group < object_groups; ++group)
      groups[group] += other.groups[group];
  }
  double covariance(const GroupedSum& other) const {
    double products = 0;
    double own_sum = 0;
    double other_sum = 0;
    for (std::size_t group = 0; group < object_groups; ++group) {
      products += groups[group] * other.groups[group];
      own_sum += groups[group];
      other_sum += other.groups[group];
    }
    return (products * object_groups - own_sum * other_sum) / (object_groups - 2);
  }
};

struct GroupedVolume {
  GroupedSum requests;
  GroupedSum bytes;

  void add(const KeySample& sample, ObjectId object, double count) {
    const std::uint64_t size = sample.size_of(object);
    const double weight = 1 / sample.chance_at(size);
    requests.add(object, weight, count);
    bytes.add(object, weight, count * static_cast<double>(size));
  }
};

struct MissShare {
  double ratio = 0;
  double deviation = 0;
};

/// A regression estimate: the sample's misses, corrected by how far its returns are from the true
/// number. Hot objects seldom miss, so it matters little which of them were sampled.
MissShare miss_share(const GroupedSum& misses, const GroupedSum& returns, std::uint64_t all_returns,
                     std::uint64_t all) {
  if (all == 0) return {};
  const double spread = returns.covariance(returns);
  const double slope = spread > 0 ? misses.covariance(returns) / spread : 0;
  const double missed = misses.total + slope * (static_cast<double>(all_returns) - returns.total);
  const double variance = std::max(0.0, misses.covariance(misses) - slope * slope * spread);
  const auto whole = static_cast<double>(all);
  return {std::clamp(missed / whole, 0.0, 1.0), std::sqrt(variance) / whole};
}

using ProbedShares = std::array<MissShare, deviations.size()>;

double error_from(const ProbedShares& shares, double least, double irregular_share) {
  const double ratio = shares[0].ratio;
  const auto swing = [&](std::size_t first) {
    return std::max(std::abs(shares[first].ratio - ratio),
                    std::abs(shares[first + 1].ratio - ratio));
  };
  // A sample with too many objects has both too many misses and too long distances, so the two
  // parts are taken to have a correlation of a half.
  const double drawn = 2 * shares[0].deviation;
  const double usual =
      std::sqrt(drawn * drawn + drawn * swing(1) + swing(1) * swing(1) + least * least);
  const double error = std::max(usual, swing(3) - most_beyond_error) + irregular_share;
  return std::min(error, std::max({ratio, 1 - ratio}));
}

class StreamedCurve {
 public:
  StreamedCurve(const KeySample& sample, const Execution& execution)
      : sample_(sample), execution_(execution) {
    for (ObjectId object = 0; object < sample.objects(); ++object)
      returns_.add(sample, object, sample.returns[object]);
  }

  /// One pass, for rows of one unit in whose caches the same objects fit.
  void fill(std::span<Outcome* const> rows) const {
    std::vector<std::uint64_t> bounds;
    for (const Outcome* row : rows) {
      for (const double deviation : deviations) bounds.push_back(bound_of(row->size, deviation));
    }
    std::ranges::sort(bounds);
    bounds.erase(std::ranges::unique(bounds).begin(), bounds.end());
    const Buckets buckets(bounds);
    const std::vector<GroupedVolume> beyond = requests_by_distance(buckets, rows.front()->size);
    for (Outcome* row : rows) {
      ProbedShares requests;
      ProbedShares bytes;
      for (std::size_t probe = 0; probe < deviations.size(); ++probe) {
        const GroupedVolume& misses =
            beyond[buckets.of(bound_of(row->size, deviations[probe])) + 1];
        requests[probe] = miss_share(misses.requests, returns_.requests,
                                     sample_.all_returns.requests, sample_.all.requests);
        bytes[probe] =
            miss_share(misses.bytes, returns_.bytes, sample_.all_returns.bytes, sample_.all.bytes);
      }
      set_row(*row, requests, bytes);
    }
  }

 private:
  /// The fewest sampled objects that fill the cache, since none stands for more than `usual_size`
  /// bytes ÷ the rate.
  double entries(CacheSize size) const {
    const std::uint64_t each = size.unit == Unit::bytes ? sample_.usual_size : 1;
    return sample_.rate * static_cast<double>(size.amount) / static_cast<double>(each);
  }

  /// A size in the unit of `requests_by_distance`.
  std::uint64_t bound_of(CacheSize size, double deviation) const {
    const double shift = deviation * std::sqrt((1 - sample_.rate) / entries(size));
    const double unit = size.unit == Unit::objects ? parts_per_object : 1;
    return static_cast<std::uint64_t>(
        std::clamp(static_cast<double>(size.amount) * (1 + shift) * unit, 0.0, 0x1p62));
  }

  /// For each bucket, the requests whose distance in the whole trace lies in it or beyond.
  std::vector<GroupedVolume> requests_by_distance(const Buckets& buckets, CacheSize size) const {
    const auto room_for = [&](std::uint64_t bytes) {
      return size.unit == Unit::objects ? parts_per_object : static_cast<double>(bytes);
    };
    // The room that each object takes for itself and for those that it stands for.
    Buffer<std::uint64_t> charges(sample_.size.size());
    for (std::size_t object = 0; object < charges.size(); ++object) {
      const std::uint64_t bytes = sample_.size[object];
      const bool fits = size.unit == Unit::objects || bytes <= size.amount;
      charges[object] =
          fits ? std::llround(room_for(bytes) / sample_.chance_at(bytes)) : never_hits;
    }
    RecencyStack stack(
        {sample_.objects(), charges},
        {.unit = charges.empty() ? Unit::objects : Unit::bytes, .largest_object = never_hits - 1});
    const double step = charges.empty() ? room_for(sample_.usual_size) / sample_.rate : 1;
    std::vector<GroupedVolume> volumes(buckets.count());
    const auto count = [&](const AccessRun& run, std::span<const Distance> distances,
                           std::span<const std::uint64_t> charged) {
      for (std::size_t at = 0; at < run.size(); ++at) {
        const ObjectId object = run.object[at];
        std::size_t bucket = buckets.count() - 1;
        if (distances[at] != never_hits) {
          const Distance others = distances[at] - (charged.empty() ? 1 : charged[at]);
          const double room =
              step * static_cast<double>(others) + room_for(sample_.size_of(object));
          bucket = buckets.of(static_cast<std::uint64_t>(std::min(room, 0x1p62)));
        }
        volumes[bucket].add(sample_, object, 1);
      }
    };
    for_each_run({.object = sample_.object}, execution_,
                 [&](const AccessRun& run) { stack.access(run, count); });
    for (std::size_t bucket = volumes.size() - 1; bucket-- > 0;) {
      volumes[bucket].requests.add(volumes[bucket + 1].requests);
      volumes[bucket].bytes.add(volumes[bucket + 1].bytes);
    }
    return volumes;
  }

  void set_row(Outcome& row, const ProbedShares& requests, const ProbedShares& bytes) const {
    const KeySample::Sum& all = sample_.all;
    row.counts = {.requests = all.requests,
                  .hits = all.requests - share_of(all.requests, requests[0].ratio),
                  .bytes = all.bytes,
                  .byte_hits = all.bytes - share_of(all.bytes, bytes[0].ratio)};
    const double held = std::min(entries(row.size), static_cast<double>(sample_.objects()));
    const double least =
        unseen_misses / held + 2 / sample_.rate / static_cast<double>(all.requests);
    row.error = error_from(requests, least, sample_.irregular_share);
    if (all.bytes > 0) row.byte_error = error_from(bytes, least, sample_.irregular_share);
  }

  const KeySample& sample_;
  const Execution& execution_;
  GroupedVolume returns_;
};

void note_streaming(const KeySample& sample, Progress& progress) {
  progress.note(fmt::format(
      "kept {} objects, chosen by the hash of their keys while reading. Requests{} are counted; "
      "all misses are estimated, even those of first requests. --sample auto surveys the whole "
      "trace instead",
      format_count(sample.objects()),
      sample.all.bytes > 0 ? " and the bytes that their records give" : ""));
  if (sample.irregular_share == 0) return;
  progress.note(fmt::format(
      "deletes, or sizes that change or are missing, began after sampling did, and a pipe cannot "
      "be "
      "read again. They touch about {:.2g}% of the requests or bytes, which is added to the "
      "errors; a file or --sample auto follows them",
      100 * sample.irregular_share));
}

}  // namespace

std::vector<CacheSize> sizes_in_advance(const SizeList& sizes, bool has_object_sizes) {
  return sizes.resolve({.size = Column(std::vector<std::uint64_t>(has_object_sizes ? 1 : 0))});
}

double streaming_rate(const SizeList& sizes, Sampling sampling, const Scale& start) {
  constexpr std::size_t most_sizes = 2000;
  constexpr double highest_rate = 0.5;
  std::vector<CacheSize> known;
  try {
    known = sizes_in_advance(sizes, start.footprint_bytes > 0);
  } catch (const Error&) {
    return 1;  // the whole trace gives the message its true figures
  }
  double rate = 0;
  for (const CacheSize size : known) rate = std::max(rate, sampling.rate_for(start, size));
  return known.size() > most_sizes || rate > highest_rate ? 1 : rate;
}

std::vector<Outcome> streamed_lru_curve(const KeySample& sample, std::span<const CacheSize> sizes,
                                        const Execution& execution) {
  std::vector<Outcome> rows;
  std::uint64_t fewest_bytes = UINT64_MAX;
  for (const CacheSize size : sizes) {
    rows.push_back({.policy = "lru", .size = size, .sample_rate = sample.rate});
    if (size.unit == Unit::bytes) fewest_bytes = std::min(fewest_bytes, size.amount);
  }
  std::vector<std::uint64_t> large;
  std::ranges::copy_if(sample.size, std::back_inserter(large),
                       [&](std::uint64_t bytes) { return bytes > fewest_bytes; });
  std::ranges::sort(large);
  // By unit, and by how many of the large objects fit.
  std::map<std::pair<Unit, std::ptrdiff_t>, std::vector<Outcome*>> passes;
  for (Outcome& row : rows) {
    const auto [unit, amount] = row.size;
    const auto fitting = std::ranges::upper_bound(large, amount) - large.begin();
    passes[{unit, unit == Unit::bytes ? fitting : 0}].push_back(&row);
  }
  execution.progress->begin("sampled LRU curve", passes.size() * sample.object.size());
  const StreamedCurve curve(sample, execution);
  for (const auto& [key, members] : passes) curve.fill(members);
  note_streaming(sample, *execution.progress);
  return rows;
}

}  // namespace cachescope
