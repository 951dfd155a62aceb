#include "traces/renumbering.hpp"

namespace cachescope {
namespace {

template <class T>
Buffer<T> gather(const Column<T>& values, const std::vector<ObjectId>& indices) {
  Buffer<T> gathered(values.empty() ? 0 : indices.size());
  for (std::size_t at = 0; at < gathered.size(); ++at) gathered[at] = values[indices[at]];
  return gathered;
}

}  // namespace

Objects Renumbering::apply(const Objects& objects) const {
  Buffer<TenantId> tenants = gather(objects.tenant, old_);
  Renumbering tenant_ids(objects.tenant_names.size());
  for (TenantId& tenant : tenants) tenant = tenant_ids(tenant);
  std::vector<std::string> names;
  names.reserve(tenant_ids.old_.size());
  for (const TenantId tenant : tenant_ids.old_) names.push_back(objects.tenant_names[tenant]);
  return {Column(gather(objects.hash, old_)), Column(gather(objects.size, old_)),
          Column(std::move(tenants)), std::move(names)};
}

KeyTexts Renumbering::apply(const KeyTexts& keys) const {
  if (keys.end.empty()) return {};
  Buffer<std::uint64_t> ends(old_.size());
  std::vector<char> bytes;
  for (std::size_t object = 0; object < old_.size(); ++object) {
    const std::string_view text = keys.of(old_[object]);
    bytes.insert(bytes.end(), text.begin(), text.end());
    ends[object] = bytes.size();
  }
  return {Column(std::move(ends)), Column(std::move(bytes))};
}

}  // namespace cachescope
