#include "host/options/tenant_files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "host/options/tenant_list.hpp"
#include "support/text.hpp"
#include "traces/io/pieces.hpp"
#include "traces/text/values.hpp"

namespace cachescope {
namespace {

/// The values that a file gives, with `*` applied.
template <class Value>
class ValuesByTenant {
 public:
  explicit ValuesByTenant(const Objects& objects) : own_(objects.tenant_names.size()) {}

  void set(TenantId tenant, Value value) {
    (tenant == all_tenants ? others_ : own_[tenant]) = value;
  }
  std::optional<Value> of(TenantId tenant) const { return own_[tenant] ? own_[tenant] : others_; }

 private:
  std::vector<std::optional<Value>> own_;
  std::optional<Value> others_;
};

/// `mib` for `Size (MiB)` and for `size_mib`.
std::string last_word(std::string_view heading) {
  heading = heading.substr(0, heading.find_last_not_of(")] ") + 1);
  return lower_case(heading.substr(heading.find_last_of("([ _-") + 1));
}

/// The unit is the value's own, or else that of its row, or else that of its column.
CacheSize size_of(const TenantEntry& entry, Unit usual_unit) {
  const std::string text(entry.value);
  const auto refuse = [&] { refuse_value("size", text, "a size such as 5000, 123B or 64MiB"); };
  if (text.empty() || !is_digit(text.front())) refuse();
  if (!is_digit(text.back())) return {Unit::bytes, read_size(text, entry.has_decimal_comma)};

  std::string unit = entry.unit.empty() ? last_word(entry.heading) : lower_case(entry.unit);
  if (unit == "bytes" || unit == "byte") unit = "b";
  if (try_bytes("1" + unit)) return {Unit::bytes, read_size(text + unit, entry.has_decimal_comma)};
  const bool in_objects = unit == "objects" || unit == "object";
  if (!in_objects && (!entry.unit.empty() || unit == "%")) {
    refuse_value("unit", unit, "objects, bytes or a multiple such as MiB");
  }
  return {in_objects ? Unit::objects : usual_unit,
          read_amount(text, "size", entry.has_decimal_comma)};
}

double hit_ratio_of(const TenantEntry& entry) {
  std::string text(entry.value);
  std::ranges::replace(text, ',', '.');
  for (const std::string_view space : {"\u00a0", "\u202f"}) {
    if (const std::size_t at = text.find(space); at != std::string::npos)
      text.erase(at, space.size());
  }
  const std::string heading = lower_case(entry.heading);
  const std::string unit = last_word(heading);
  if (!text.ends_with('%') &&
      (heading.find('%') != std::string::npos || unit == "percent" || unit == "pct")) {
    text += '%';
  }
  const bool is_of_misses = heading.find("miss") != std::string::npos;
  const auto share = text.ends_with('%') ? try_percent(text) : try_number(text);
  if (!share || *share < 0 || *share > 1) {
    refuse_value(is_of_misses ? "miss ratio" : "hit ratio", entry.value,
                 "a share from 0 to 1, such as 90% or 0.9");
  }
  return is_of_misses ? 1 - *share : *share;
}

}  // namespace

Reservations read_reservations(const std::string& path, const Objects& objects, Unit usual_unit,
                               Progress& progress) {
  ValuesByTenant<std::uint64_t> amounts(objects);
  std::optional<Unit> unit;
  const TenantListShape shape = {"size", "reserv allocation size memory bytes objects quota"};
  read_tenant_list(path, objects, shape, progress, [&](const TenantEntry& entry) {
    const CacheSize size = size_of(entry, usual_unit);
    amounts.set(entry.tenant, size.amount);
    if (size.amount == 0) return;
    if (unit.value_or(size.unit) != size.unit) {
      throw BadRecord(fmt::format("the size {} is in {}, and those before it are not",
                                  excerpt(entry.value), name_of(size.unit)));
    }
    unit = size.unit;
  });
  Reservations reservations{input_name(path), unit.value_or(usual_unit)};
  for (TenantId id = 0; id < objects.tenant_names.size(); ++id) {
    reservations.amounts.push_back(amounts.of(id).value_or(0));
  }
  return reservations;
}

std::vector<HitTarget> read_targets(const std::string& path, const Objects& objects,
                                    Progress& progress) {
  ValuesByTenant<double> ratios(objects);
  const TenantListShape shape = {"hit ratio",
                                 "target hitratio hitrate missratio missrate hit miss ratio"};
  read_tenant_list(path, objects, shape, progress, [&](const TenantEntry& entry) {
    ratios.set(entry.tenant, hit_ratio_of(entry));
  });
  std::vector<HitTarget> targets;
  for (TenantId id = 0; id < objects.tenant_names.size(); ++id) {
    if (const auto ratio = ratios.of(id)) targets.push_back({id, *ratio});
  }
  return targets;
}

}  // namespace cachescope
