#include "analyzers/sla/page_pool.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analyzers/sla/query_cost.hpp"
#include "support/random.hpp"

namespace cachescope::sla {
namespace {

// What the sample aims at, unless that leaves it fewer pages than `fewest_pages`.
constexpr double wanted_reads = 2e6;
constexpr double wanted_rows = 2e6;
constexpr double fewest_pages = 1000;
constexpr double queries_per_tenant = 100;
constexpr double fewest_queries = 6000;
constexpr double most_queries = 2e6;
/// Beyond this, fewer queries are sent.
constexpr double most_reads = 1e7;

/// Up or down at random, so that the mean is kept.
std::uint64_t round_fairly(double value, Random& random) {
  return static_cast<std::uint64_t>(value + random.uniform());
}

template <class T>
void shuffle(std::vector<T>& values, Random& random) {
  for (std::size_t left = values.size(); left > 1; --left) {
    std::swap(values[left - 1], values[random.below(left)]);
  }
}

/// A query template of one group.
struct Template {
  std::size_t group = 0;
  /// Queries per second of the whole group.
  double rate = 0;
  std::vector<Fetch> fetches;
};

std::vector<Template> templates_of(const Model& model, std::span<const std::uint64_t> active) {
  std::vector<Template> templates;
  for (std::size_t group = 0; group < model.tenants.size(); ++group) {
    const TenantGroup& tenant = model.tenants[group];
    const Schema& schema = model.schemas[tenant.schema];
    const double sum = std::accumulate(tenant.frequencies.begin(), tenant.frequencies.end(), 0.0);
    for (std::size_t query = 0; query < schema.queries.size(); ++query) {
      const double rate =
          static_cast<double>(active[group]) * tenant.rate * tenant.frequencies[query] / sum;
      if (rate > 0)
        templates.push_back({group, rate, plan_query(schema, schema.queries[query], {})});
    }
  }
  return templates;
}

/// At most, by all tenants together.
double sampled_reads_per_second(const Model& model, std::span<const Template> templates,
                                double rate) {
  double reads = 0;
  for (const Template& query : templates) {
    const Schema& schema = model.schemas[model.tenants[query.group].schema];
    for (const Fetch& fetch : query.fetches) {
      const ChunkTable& table = model.chunk_tables[schema.chunks[fetch.chunk].chunk_table];
      reads += query.rate * rate * std::min(fetch.rows, static_cast<double>(table.pages));
    }
  }
  return reads;
}

/// The rows of the sampled pages, dealt out at random.
class Layout {
 public:
  Layout(const Model& model, std::span<const std::uint64_t> active, double rate, Random& random)
      : model_(model),
        rows_(model.chunk_tables.size()),
        table_pages_(rows_.size()),
        holdings_(model.tenants.size()) {
    for (std::size_t index = 0; index < rows_.size(); ++index) {
      const ChunkTable& table = model.chunk_tables[index];
      const auto pages = static_cast<ObjectId>(std::ceil(rate * static_cast<double>(table.pages)));
      if (pages == 0) continue;
      rows_[index].resize(
          static_cast<std::size_t>(std::ceil(rate * static_cast<double>(table.rows))));
      for (std::size_t row = 0; row < rows_[index].size(); ++row) {
        rows_[index][row] = pages_ + static_cast<ObjectId>(row % pages);
      }
      shuffle(rows_[index], random);
      pages_ += pages;
      table_pages_[index] = pages;
    }
    std::vector<double> dealt(rows_.size());
    for (std::size_t group = 0; group < holdings_.size(); ++group) {
      for (const Chunk& chunk : model.schemas[model.tenants[group].schema].chunks) {
        const double each = rate * static_cast<double>(chunk.rows);
        holdings_[group].push_back({dealt[chunk.chunk_table], each});
        dealt[chunk.chunk_table] += each * static_cast<double>(active[group]);
      }
    }
    last_fetch_.resize(pages_);
  }

  std::size_t pages() const { return pages_; }

  /// Appends the pages of a random range of a tenant's rows, each once.
  void read(std::size_t group, std::uint64_t member, const Fetch& fetch, Random& random,
            std::vector<ObjectId>& pages) {
    const Chunk& chunk = model_.schemas[model_.tenants[group].schema].chunks[fetch.chunk];
    const Holding& holding = holdings_[group][fetch.chunk];
    const std::vector<ObjectId>& rows = rows_[chunk.chunk_table];
    const auto start_of = [&](std::uint64_t tenant) {
      const double start = holding.first + holding.each * static_cast<double>(tenant);
      return std::min(rows.size(), static_cast<std::size_t>(start));
    };
    const std::size_t first = start_of(member);
    const std::size_t held = start_of(member + 1) - first;
    const double share = fetch.rows / static_cast<double>(chunk.rows);
    std::size_t at = random.below(held);
    ++fetches_;
    const std::size_t with_all = pages.size() + table_pages_[chunk.chunk_table];
    for (auto left = round_fairly(share * static_cast<double>(held), random);
         left > 0 && pages.size() < with_all; --left) {
      const ObjectId page = rows[first + at];
      if (std::exchange(last_fetch_[page], fetches_) != fetches_) pages.push_back(page);
      if (++at == held) at = 0;
    }
  }

 private:
  /// A group's sampled rows of one chunk, tenant after tenant.
  struct Holding {
    double first;
    double each;
  };

  const Model& model_;
  /// Per chunk table, the page of each row.
  std::vector<std::vector<ObjectId>> rows_;
  std::vector<std::size_t> table_pages_;
  std::vector<std::vector<Holding>> holdings_;
  ObjectId pages_ = 0;
  std::uint64_t fetches_ = 0;
  std::vector<std::uint64_t> last_fetch_;
};

/// Every page that any query could read, once, in no order. A run of queries would take far longer
/// to come across the rare ones.
std::vector<ObjectId> reachable_pages(const Model& model, std::span<const Template> templates,
                                      std::span<const std::uint64_t> active, Layout& layout,
                                      Random& random) {
  std::vector<ObjectId> pages;
  std::vector<std::pair<std::size_t, std::size_t>> visited;
  for (const Template& query : templates) {
    const Schema& schema = model.schemas[model.tenants[query.group].schema];
    for (const Fetch& fetch : query.fetches) {
      if (std::ranges::count(visited, std::pair(query.group, fetch.chunk)) > 0) continue;
      visited.emplace_back(query.group, fetch.chunk);
      const Fetch whole{fetch.chunk, static_cast<double>(schema.chunks[fetch.chunk].rows)};
      for (std::uint64_t member = 0; member < active[query.group]; ++member) {
        layout.read(query.group, member, whole, random, pages);
      }
    }
  }
  std::vector<bool> is_listed(layout.pages());
  std::erase_if(pages, [&](ObjectId page) {
    const bool is_repeat = is_listed[page];
    is_listed[page] = true;
    return is_repeat;
  });
  shuffle(pages, random);
  return pages;
}

}  // namespace

PageTrace::PageTrace(const Model& model, std::span<const std::uint64_t> active, std::uint64_t seed)
    : model_(model), seed_(seed) {
  const std::vector<Template> templates = templates_of(model, active);
  if (templates.empty()) return;
  std::vector<double> cumulative_rate;
  cumulative_rate.reserve(templates.size());
  double all_rate = 0;
  double rows_per_second = 0;
  for (const Template& query : templates) {
    cumulative_rate.push_back(all_rate += query.rate);
    for (const Fetch& fetch : query.fetches) rows_per_second += query.rate * fetch.rows;
  }
  double all_rows = 0;
  for (const ChunkTable& table : model.chunk_tables) all_rows += static_cast<double>(table.rows);
  const double tenants = std::accumulate(active.begin(), active.end(), 0.0);
  double queries = std::clamp(queries_per_tenant * tenants, fewest_queries, most_queries);
  rate_ = std::min(wanted_reads / (queries * rows_per_second / all_rate), wanted_rows / all_rows);
  rate_ = std::min(1.0, std::max(rate_, fewest_pages / static_cast<double>(model.pages())));
  const double affordable =
      most_reads * all_rate / sampled_reads_per_second(model, templates, rate_);
  queries = std::clamp(affordable, fewest_queries, queries);

  Random random(seed);
  Layout layout(model, active, rate_, random);
  std::vector<std::uint64_t> hashes(layout.pages());
  for (std::size_t page = 0; page < hashes.size(); ++page) hashes[page] = mix(page);
  pages_.hash = Column(std::move(hashes));

  reads_ = reachable_pages(model, templates, active, layout, random);
  for (std::uint64_t sent = 0; sent < static_cast<std::uint64_t>(queries); ++sent) {
    const auto drawn = std::ranges::lower_bound(cumulative_rate, random.uniform() * all_rate);
    const Template& query = templates[static_cast<std::size_t>(drawn - cumulative_rate.begin())];
    const std::uint64_t member = random.below(active[query.group]);
    for (const Fetch& fetch : query.fetches)
      layout.read(query.group, member, fetch, random, reads_);
    if (static_cast<double>(sent) < queries / 3) {
      warmup_ = reads_.size();
    } else {
      counted_.push_back({query.group, reads_.size()});
    }
  }
}

std::vector<double> PageTrace::responses(const Configuration& policy,
                                         std::uint64_t pool_bytes) const {
  // A pool of the whole database holds the whole sample, however that was rounded.
  const std::uint64_t pool_pages = std::min(pool_bytes / model_.page_bytes, model_.pages());
  const auto capacity = static_cast<std::uint64_t>(
      std::llround(static_cast<double>(pool_pages) / static_cast<double>(model_.pages()) *
                   static_cast<double>(pages_.count())));
  std::vector<HitMask> hits(reads_.size());
  if (capacity > 0) {
    const Configuration* const member = &policy;
    policy.policy()
        .simulate({.capacity = capacity, .seed = seed_, .objects = pages_}, {&member, 1})
        ->run({.object = reads_}, hits);
  }
  std::vector<double> misses(model_.tenants.size());
  std::vector<double> queries(model_.tenants.size());
  Position start = warmup_;
  for (const Counted& query : counted_) {
    const auto own = std::span(hits).subspan(start, query.end - start);
    misses[query.group] += static_cast<double>(std::ranges::count(own, 0));
    ++queries[query.group];
    start = query.end;
  }
  std::vector<double> means(misses.size(), NAN);
  for (std::size_t group = 0; group < means.size(); ++group) {
    if (queries[group] > 0)
      means[group] = model_.response_time(misses[group] / rate_ / queries[group]);
  }
  return means;
}

std::optional<std::uint64_t> PageTrace::least_pool(const Configuration& policy,
                                                   std::span<const double> slas) const {
  const auto suffices = [&](std::uint64_t pages) {
    const std::vector<double> means = responses(policy, pages * model_.page_bytes);
    for (std::size_t group = 0; group < means.size(); ++group) {
      if (means[group] > slas[group]) return false;
    }
    return true;
  };
  if (suffices(0)) return 0;
  std::uint64_t too_few = 0;
  std::uint64_t enough = model_.pages();
  if (!suffices(enough)) return std::nullopt;
  while (enough - too_few > std::max<std::uint64_t>(1, enough / 50)) {
    const std::uint64_t middle = std::midpoint(too_few, enough);
    (suffices(middle) ? enough : too_few) = middle;
  }
  return enough * model_.page_bytes;
}

}  // namespace cachescope::sla
