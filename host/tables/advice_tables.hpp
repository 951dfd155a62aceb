#pragma once

#include <optional>

#include "analyzers/advice/recommendation.hpp"
#include "host/tables/table.hpp"

namespace cachescope {

/// The best configuration at each size, beside LRU and the optimum.
Table advice_table(const std::vector<Choice>& choices, const Objects& objects);
Table advice_table(const Analysis& analysis, const Objects& objects);

struct RecommendedRow {
  std::size_t row = 0;
  /// It need not be the row's own, as where a web cache has only LRU.
  std::string policy;
  double hit_ratio = 0;
};
std::optional<RecommendedRow> row_of(const std::optional<Recommendation>& recommendation);

/// Appends `recommended` and `recommended_hit_ratio`, which only that row fills.
void mark_recommendation(Table& table, const std::optional<RecommendedRow>& recommended);

}  // namespace cachescope
