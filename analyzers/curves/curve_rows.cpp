#include "analyzers/curves/curve_rows.hpp"

#include <algorithm>
#include <numeric>

namespace cachescope {

CurveRows::CurveRows(const Objects& objects, const CurveOptions& options, std::string_view policy)
    : view_(view_for(objects, options.tenants)),
      only_tenants_(options.only_tenants && view_ == TenantView::alone),
      by_size_(options.sizes.size()) {
  for (const CacheSize size : options.sizes) require_sizes(objects, size.unit);
  const std::size_t tenants = view_ == TenantView::none ? 0 : objects.tenant_names.size();
  rows_.reserve((tenants + 1) * options.sizes.size());
  for (std::size_t group = 0; group <= tenants; ++group) {
    const TenantId tenant = group == 0 ? all_tenants : static_cast<TenantId>(group - 1);
    for (const CacheSize size : options.sizes) {
      rows_.push_back({.tenant = tenant, .policy = std::string(policy), .size = size});
    }
  }
  std::iota(by_size_.begin(), by_size_.end(), 0);
  std::ranges::sort(by_size_, {}, [&](std::size_t row) { return rows_[row].size; });
}

std::vector<std::uint64_t> CurveRows::amounts(Unit unit) const {
  std::vector<std::uint64_t> found;
  for (const std::size_t row : by_size_) {
    const CacheSize size = rows_[row].size;
    if (size.unit == unit && (found.empty() || found.back() != size.amount)) {
      found.push_back(size.amount);
    }
  }
  return found;
}

void CurveRows::set(TenantId tenant, Unit unit, std::span<const std::uint64_t> amounts,
                    std::span<const Counts> counts) {
  if (amounts.empty()) return;
  const std::size_t first = tenant == all_tenants ? 0 : (tenant + std::size_t{1}) * by_size_.size();
  const auto size_of = [&](std::size_t row) { return rows_[row].size; };
  auto row = std::ranges::lower_bound(by_size_, CacheSize{unit, amounts.front()}, {}, size_of);
  for (std::size_t index = 0; index < amounts.size(); ++index) {
    for (; row != by_size_.end() && size_of(*row) == CacheSize{unit, amounts[index]}; ++row) {
      rows_[first + *row].counts = counts[index];
    }
  }
}

void CurveRows::set(TenantId first, Unit unit, std::span<const std::uint64_t> amounts,
                    std::span<const Volume> histogram) {
  const std::size_t buckets = amounts.size() + 1;
  std::vector<Counts> counts(amounts.size());
  for (std::size_t row = 0; row * buckets < histogram.size(); ++row) {
    const auto cells = histogram.subspan(row * buckets, buckets);
    Volume all;
    for (const Volume& cell : cells) all += cell;
    Volume hit;
    for (std::size_t index = 0; index < amounts.size(); ++index) {
      hit += cells[index];
      counts[index] = {all.requests, hit.requests, all.bytes, hit.bytes};
    }
    set(first + static_cast<TenantId>(row), unit, amounts, counts);
  }
}

std::vector<TenantView> CurveRows::passes() const {
  if (view_ == TenantView::alone && !only_tenants_) return {TenantView::none, TenantView::alone};
  return {view_};
}

std::vector<Outcome> CurveRows::take() {
  if (view_ == TenantView::shared) {
    for (std::size_t row = by_size_.size(); row < rows_.size(); ++row) {
      rows_[row % by_size_.size()].counts += rows_[row].counts;
    }
  }
  if (only_tenants_) rows_.erase(rows_.begin(), rows_.begin() + std::ssize(by_size_));
  return std::move(rows_);
}

}  // namespace cachescope
