#include "analyzers/sla/query_cost.hpp"

namespace cachescope::sla {

std::vector<Fetch> plan_query(const Schema& schema, const Query& query, const ColumnSet& cached) {
  std::vector<Fetch> fetches;
  ColumnSet known = cached;
  const auto fetch_if_needed = [&](std::size_t index) {
    const Chunk& chunk = schema.chunks[index];
    if ((chunk.columns & query.columns & ~known).none()) return;
    auto rows = static_cast<double>(chunk.rows);
    for (const Predicate& predicate : query.predicates) {
      const Chunk& home = schema.chunks[schema.columns[predicate.column].chunk];
      if (known[predicate.column] && home.logical_table == chunk.logical_table) {
        rows *= predicate.selectivity;
      }
    }
    fetches.push_back({index, rows});
    known |= chunk.columns;
  };
  for (const Predicate& predicate : query.predicates) {
    if (!known[predicate.column]) fetch_if_needed(schema.columns[predicate.column].chunk);
  }
  for (std::size_t chunk = 0; chunk < schema.chunks.size(); ++chunk) fetch_if_needed(chunk);
  return fetches;
}

double QueryCosts::reads(std::size_t query, const ColumnSet& cached) {
  const auto [entry, is_new] = known_[query].try_emplace(cached & schema_.queries[query].columns);
  if (!is_new) return entry->second;
  for (const Fetch& fetch : plan_query(schema_, schema_.queries[query], cached)) {
    const ChunkTable& table = model_.chunk_tables[schema_.chunks[fetch.chunk].chunk_table];
    entry->second += pages_touched(table.rows, table.pages, fetch.rows);
  }
  return entry->second;
}

double QueryCosts::mean_reads(std::span<const double> frequencies, const ColumnSet& cached) {
  double sum = 0;
  double weight = 0;
  for (std::size_t query = 0; query < frequencies.size(); ++query) {
    if (frequencies[query] == 0) continue;
    sum += frequencies[query] * reads(query, cached);
    weight += frequencies[query];
  }
  return weight == 0 ? 0 : sum / weight;
}

}  // namespace cachescope::sla
