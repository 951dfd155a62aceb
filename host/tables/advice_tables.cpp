#include "host/tables/advice_tables.hpp"

#include "host/tables/outcome_table.hpp"

namespace cachescope {

Table advice_table(const std::vector<Choice>& choices, const Objects& objects) {
  std::vector<Outcome> rows;
  rows.reserve(choices.size());
  for (const Choice& choice : choices) rows.push_back(choice.best);
  Table table = outcome_table(rows, objects);
  add_column(table, "lru_miss_ratio",
             [&](std::size_t row) { return choices[row].lru.counts.miss_ratio(); });
  add_column(table, "opt_miss_ratio",
             [&](std::size_t row) { return choices[row].optimum.counts.miss_ratio(); });
  return table;
}

Table advice_table(const Analysis& analysis, const Objects& objects) {
  const std::vector<Choice>& choices = analysis.choices;
  Table table = advice_table(choices, objects);
  if (analysis.minimize == Minimize::requests) return table;
  add_column(table, "lru_byte_miss_ratio",
             [&](std::size_t row) { return choices[row].lru.counts.byte_miss_ratio(); });
  add_column(table, "opt_byte_miss_ratio",
             [&](std::size_t row) { return choices[row].optimum.counts.byte_miss_ratio(); });
  return table;
}

std::optional<RecommendedRow> row_of(const std::optional<Recommendation>& recommendation) {
  if (!recommendation) return std::nullopt;
  const Outcome& advised = recommendation->advised;
  return RecommendedRow{recommendation->choice, advised.policy, 1 - advised.counts.miss_ratio()};
}

void mark_recommendation(Table& table, const std::optional<RecommendedRow>& recommended) {
  add_column(table, "recommended", [&](std::size_t row) {
    return recommended && recommended->row == row ? Cell(recommended->policy) : Cell();
  });
  add_column(table, "recommended_hit_ratio", [&](std::size_t row) {
    return recommended && recommended->row == row ? Cell(recommended->hit_ratio) : Cell();
  });
}

}  // namespace cachescope
