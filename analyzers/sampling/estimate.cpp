#include "analyzers/sampling/estimate.hpp"

#include <algorithm>
#include <cmath>

namespace cachescope {
namespace {

using Reuses = Population::Reuses;
using MissShares = std::array<Reuses, Population::strata>;

/// Fewer sampled objects than this give no usable variance.
constexpr std::size_t fewest_reliable_objects = 30;
/// A small cache differs from a large one by chance, with a variance of one over its
/// objects. This factor on that term gives the intervals their coverage on generated workloads.
constexpr double scaling_noise = 0.15;
/// Whatever the policy, as `ScaledCache::bias`.
constexpr double least_bias = 0.003;
/// A miniature in which every reuse hit, or none did, is taken to stray as if this share had not.
constexpr double least_share_in_doubt = 0.08;
/// An object that is evicted early goes on to miss more than once.
constexpr double misses_per_doubtful_hit = 3.5;
/// Tenants' biases partly cancel in the whole, and one tenant may have most of the doubtful hits.
constexpr double tenant_concentration = 3;

/// What is uncertain in all rows of one cache, beside the choice of objects.
struct Doubts {
  /// In units of hits × avoidable misses.
  double variance = 0;
  /// A share of the requests.
  double coarseness = 0;
  /// The share of reuses that a frozen cache would hit in a loop, if it can freeze.
  double frozen_share = 0;
  /// By stratum, what drawing its objects adds to the variance for each of their `squared_bytes`.
  std::array<double, Population::strata> byte_variance{};
};

/// How the sampled objects of the workload, or of a tenant, differ from their strata.
struct Residuals {
  Reuses sum;
  double variance = 0;
  std::size_t reused_objects = 0;
  std::uint64_t certain_objects = 0;
};

/// Most objects are requested once, and add nothing to any sum.
bool is_idle(const Miniature& miniature, std::span<const std::uint32_t> object_hits,
             std::size_t object) {
  return miniature.reuses()[object] == 0 && object_hits[object] == 0;
}

/// The share of reuses that missed. A stratum without a sample takes that of the one below.
MissShares miss_shares(const Miniature& miniature, std::span<const std::uint32_t> object_hits) {
  MissShares reused{};
  MissShares missed{};
  for (std::size_t object = 0; object < object_hits.size(); ++object) {
    if (is_idle(miniature, object_hits, object)) continue;
    const Selection::Kept& kept = miniature.selection().kept[object];
    const auto add = [&](Reuses& sum, double requests) {
      sum.count += kept.weight * requests;
      sum.bytes += kept.weight * requests * static_cast<double>(kept.true_size);
    };
    // With TTLs, a copy that was fetched anew can hit where one that was kept would not.
    const auto reuses = static_cast<double>(miniature.reuses()[object]);
    add(reused[kept.stratum], reuses);
    add(missed[kept.stratum], reuses - object_hits[object]);
  }
  MissShares shares{};
  Reuses share;
  for (std::size_t stratum = 0; stratum < shares.size(); ++stratum) {
    if (reused[stratum].count > 0) share.count = missed[stratum].count / reused[stratum].count;
    if (reused[stratum].bytes > 0) share.bytes = missed[stratum].bytes / reused[stratum].bytes;
    shares[stratum] = share;
  }
  return shares;
}

/// A few large objects decide the bytes, and a sample may have none of them. So it tells only how
/// much objects differ, and the whole workload how large they are.
auto byte_variances(const Miniature& miniature, std::span<const std::uint32_t> object_hits,
                    const MissShares& shares) {
  std::array<double, Population::strata> variances{};
  std::array<double, Population::strata> objects{};
  for (std::size_t object = 0; object < object_hits.size(); ++object) {
    const auto reuses = static_cast<double>(miniature.reuses()[object]);
    if (reuses == 0) continue;
    const unsigned stratum = miniature.selection().kept[object].stratum;
    const double difference = 1 - object_hits[object] / reuses - shares[stratum].bytes;
    variances[stratum] += difference * difference;
    ++objects[stratum];
  }
  double variance = 0;
  for (std::size_t stratum = 0; stratum < variances.size(); ++stratum) {
    if (objects[stratum] > 0) variance = variances[stratum] / objects[stratum];
    variances[stratum] = variance * (1 / miniature.selection().rate - 1);
  }
  return variances;
}

std::uint64_t whole_number(double value) { return static_cast<std::uint64_t>(std::round(value)); }

/// An estimate of the misses among all reuses, in requests or in bytes.
struct Misses {
  double reuses = 0;
  double missed = 0;
  double variance = 0;

  double hits() const { return reuses - std::clamp(missed, 0.0, reuses); }

  /// As a share of `requested`.
  double error(std::uint64_t requested, const Doubts& doubts, std::size_t reused_objects,
               bool is_unreliable) const {
    if (reuses == 0) return 0;
    const double widest = std::max(hits(), reuses - hits()) / static_cast<double>(requested);
    if (is_unreliable) return widest;
    // A sample in which every reuse hit, or none did, does not show that none differs.
    const double unseen = reuses / static_cast<double>(std::max<std::size_t>(reused_objects, 1));
    const double in_doubt =
        std::max(hits() * (reuses - hits()), least_share_in_doubt * reuses * reuses);
    double spread = normal_95 * std::sqrt(variance + doubts.variance * in_doubt + unseen * unseen);
    // In a loop nearly all miss unless the cache freezes, and a sample may lack what freezes it.
    if (hits() < least_share_in_doubt * reuses)
      spread = std::max(spread, doubts.frozen_share * reuses);
    return std::min(widest, spread / static_cast<double>(requested) + doubts.coarseness);
  }
};

Outcome outcome_of(const Population::Totals& totals, const MissShares& shares,
                   const Residuals& residuals, const Doubts& doubts) {
  Misses requests = {.missed = residuals.sum.count, .variance = residuals.variance};
  Misses bytes = {.missed = residuals.sum.bytes};
  for (std::size_t stratum = 0; stratum < shares.size(); ++stratum) {
    const Reuses& reuses = totals.reuses[stratum];
    requests.reuses += reuses.count;
    requests.missed += reuses.count * shares[stratum].count;
    bytes.reuses += reuses.bytes;
    bytes.missed += reuses.bytes * shares[stratum].bytes;
    bytes.variance += reuses.squared_bytes * doubts.byte_variance[stratum];
  }
  Outcome outcome{.counts = totals.counts};
  outcome.counts.hits = whole_number(requests.hits());
  outcome.counts.byte_hits = std::min(totals.counts.bytes, whole_number(bytes.hits()));
  if (requests.reuses == 0) return outcome;

  const std::size_t reused = residuals.reused_objects;
  outcome.is_unreliable =
      reused < fewest_reliable_objects && residuals.certain_objects < totals.objects;
  outcome.error = requests.error(totals.counts.requests, doubts, reused, outcome.is_unreliable);
  outcome.byte_error = bytes.error(totals.counts.bytes, doubts, reused, outcome.is_unreliable);
  return outcome;
}

}  // namespace

std::vector<Outcome> estimate_outcomes(const Miniature& miniature,
                                       std::span<const std::uint32_t> object_hits,
                                       const ScaledCache& cache, bool by_tenant) {
  const Selection& selection = miniature.selection();
  const Population& population = miniature.population();
  const MissShares shares = miss_shares(miniature, object_hits);

  Residuals whole;
  std::vector<Residuals> tenants(by_tenant ? population.tenants().size() : 0);
  double previous = 0;
  for (std::size_t object = 0; object < object_hits.size(); ++object) {
    if (previous == 0 && tenants.empty() && is_idle(miniature, object_hits, object)) continue;
    const Selection::Kept& kept = selection.kept[object];
    const auto reuses = static_cast<double>(miniature.reuses()[object]);
    const double misses = reuses - object_hits[object];
    const double residual = kept.weight * (misses - reuses * shares[kept.stratum].count);
    const double uncertainty = 1 - 1 / kept.weight;
    // The sample is spread evenly along the order, so only differences between neighbours are
    // noise.
    whole.variance += uncertainty * (residual - previous) * (residual - previous) / 2;
    whole.reused_objects += reuses > 0 ? 1 : 0;
    previous = residual;
    if (tenants.empty() || object >= selection.first_proxy) continue;

    Residuals& tenant = tenants[miniature.workload().objects.tenant[object]];
    tenant.sum.count += residual;
    tenant.sum.bytes += kept.weight * (misses - reuses * shares[kept.stratum].bytes) *
                        static_cast<double>(kept.true_size);
    tenant.variance += uncertainty * residual * residual;
    tenant.reused_objects += reuses > 0 ? 1 : 0;
    tenant.certain_objects += kept.weight == 1 ? 1 : 0;
  }

  const double entries = std::max(1.0, static_cast<double>(cache.entries) * selection.rate);
  const double bias = std::max(cache.bias, least_bias);
  const auto requests =
      static_cast<double>(std::max<std::uint64_t>(1, population.whole().counts.requests));
  Doubts doubts = {
      .variance = scaling_noise * scaling_noise / entries + bias * bias,
      .coarseness = misses_per_doubtful_hit * cache.doubtful_hits / selection.rate / requests,
      .frozen_share = cache.can_freeze
                          ? static_cast<double>(cache.entries) /
                                static_cast<double>(population.workload().objects.count())
                          : 0,
      .byte_variance = byte_variances(miniature, object_hits, shares)};
  std::vector<Outcome> outcomes = {outcome_of(population.whole(), shares, whole, doubts)};
  if (tenants.size() > 1) {
    doubts.variance += (tenant_concentration * tenant_concentration - 1) * bias * bias;
    doubts.coarseness *= tenant_concentration;
  }
  for (TenantId tenant = 0; tenant < tenants.size(); ++tenant) {
    outcomes.push_back(outcome_of(population.tenants()[tenant], shares, tenants[tenant], doubts));
    outcomes.back().tenant = tenant;
  }
  for (Outcome& outcome : outcomes) outcome.sample_rate = selection.rate;
  return outcomes;
}

void widen_tenant_errors(const Outcome& whole, std::span<Outcome> tenants) {
  constexpr double most_concentration = 10;
  for (Outcome& row : tenants) {
    if (row.is_unreliable || row.error == 0) continue;
    const double factor =
        std::min(most_concentration, static_cast<double>(whole.counts.requests) /
                                         static_cast<double>(row.counts.requests));
    row.error = std::min(1.0, std::max(row.error, factor * whole.error));
    row.byte_error = std::min(1.0, std::max(row.byte_error, factor * whole.byte_error));
  }
}

}  // namespace cachescope
