#include "traces/text/column_traits.hpp"

#include <arpa/inet.h>

#include <algorithm>
#include <cstdlib>
#include <set>

#include "traces/text/times.hpp"

namespace cachescope {
namespace {

/// With fewer, that a column never varies or never repeats may be chance.
constexpr std::size_t telling_rows = 10;

using Values = std::vector<std::string_view>;

/// With or without a port; of a list such as X-Forwarded-For, the first.
bool is_ip_address(std::string_view text) {
  text = text.substr(0, text.find(','));
  if (text.starts_with('[')) text = text.substr(1, text.find(']') - 1);
  if (std::ranges::count(text, ':') == 1) text = text.substr(0, text.find(':'));
  const std::string bare(text);
  in6_addr address{};
  return inet_pton(AF_INET, bare.c_str(), &address) == 1 ||
         inet_pton(AF_INET6, bare.c_str(), &address) == 1;
}

bool is_path(std::string_view text) {
  return text.starts_with('/') || text.find("://") != std::string_view::npos;
}

/// By Kendall's tau, the balance of the pairs that are in order and those that are not.
bool has_no_trend(const std::vector<double>& values) {
  std::int64_t balance = 0;
  std::int64_t pairs = 0;
  for (std::size_t later = 0; later < values.size(); ++later) {
    for (std::size_t earlier = 0; earlier < later; ++earlier) {
      if (values[earlier] == values[later]) continue;
      ++pairs;
      balance += values[earlier] < values[later] ? 1 : -1;
    }
  }
  return 5 * std::abs(balance) <= 2 * pairs;
}

void describe_order(const std::vector<double>& values, ColumnTraits& traits) {
  std::size_t rises = 0;
  std::size_t falls = 0;
  std::size_t steps_of_one = 0;
  for (std::size_t at = 1; at < values.size(); ++at) {
    rises += values[at] > values[at - 1] ? 1 : 0;
    falls += values[at] < values[at - 1] ? 1 : 0;
    steps_of_one += values[at] == values[at - 1] + 1 ? 1 : 0;
  }
  traits.is_sorted = rises == 0 || falls == 0;
  traits.wanders =
      !traits.is_sorted && (values.size() > 3 || traits.has_fractions) && has_no_trend(values);
  traits.is_counter = traits.has_whole_numbers && steps_of_one > 1 && !traits.repeats() &&
                      10 * steps_of_one >= 9 * (values.size() - 1);
}

}  // namespace

bool is_unix_time(std::string_view text) {
  constexpr Time year_1998 = 883'612'800 * one_second;
  constexpr Time year_2100 = 4'102'444'800 * one_second;
  const Time time = try_time(text, time_unit_by_size(text)).value_or(0);
  return time > year_1998 && time < year_2100;
}

bool ColumnTraits::could_be_key() const {
  const bool is_useless = filled >= telling_rows && (!varies() || is_counter);
  return filled > 0 && !has_addresses && !is_clock() && !has_fractions && !is_useless;
}

bool ColumnTraits::could_be_tenant() const {
  const bool is_useless = filled >= telling_rows && !repeats();
  return !has_addresses && !is_clock() && !has_fractions && !is_useless;
}

ColumnTraits traits_of(const TableSample& table, std::size_t column) {
  Values values;
  // A table of short lines may come with thousands.
  constexpr std::size_t most_values = 200;
  for (const Cells& row : table.rows) {
    if (values.size() == most_values) break;
    if (column < row.size() && !row[column].empty() && row[column] != "-")
      values.emplace_back(row[column]);
  }
  const auto count = [&](auto test) {
    return static_cast<std::size_t>(std::ranges::count_if(values, test));
  };
  const auto mostly = [&](auto test) { return 5 * count(test) > 4 * values.size(); };
  const bool has_decimal_comma = table.dialect.has_decimal_comma();
  const auto number = [&](std::string_view text) {
    return try_number(plain_spelling(text, has_decimal_comma));
  };
  const auto is_whole = [&](std::string_view text) {
    return try_amount(text, has_decimal_comma).has_value();
  };

  ColumnTraits traits{.filled = values.size(),
                      .distinct = std::set(values.begin(), values.end()).size()};
  traits.has_numbers = mostly([&](std::string_view text) { return number(text).has_value(); });
  traits.has_whole_numbers = mostly(is_whole);
  traits.has_fractions =
      traits.has_numbers && 2 * count([&](std::string_view text) {
                              return text.find_first_of(".,") < text.size() && !is_whole(text);
                            }) > values.size();
  traits.has_dates =
      mostly([](std::string_view text) { return try_any_date(text) || is_unix_time(text); });
  traits.has_paths = mostly(is_path);
  traits.has_addresses = !values.empty() && 5 * count(is_ip_address) >= values.size();
  if (!traits.has_numbers && !traits.has_dates) return traits;

  std::vector<double> amounts;
  for (const std::string_view text : values) {
    if (const auto amount = number(text)) {
      amounts.push_back(*amount);
    } else if (const auto date = try_any_date(text)) {
      amounts.push_back(static_cast<double>(*date));
    }
  }
  describe_order(amounts, traits);
  return traits;
}

}  // namespace cachescope
