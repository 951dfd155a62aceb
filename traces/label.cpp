#include "traces/label.hpp"

#include <xxhash.h>

namespace cachescope {

Label label_of(std::string_view text) {
  std::uint64_t number = 0;
  return spells_number(text, number) ? Label{number} : hash_text(text);
}

Label hash_text(std::string_view text) {
  const XXH128_hash_t hash = XXH3_128bits(text.data(), text.size());
  return {hash.low64, static_cast<std::uint32_t>(hash.high64) | Label::text_bit};
}

std::uint64_t key_number(const Objects& objects, ObjectId object) {
  const std::uint64_t salted = unmix(objects.hash[object]);
  if (!objects.has_tenants()) return salted;
  return salted - salt_of(label_of(objects.tenant_names[objects.tenant[object]]));
}

std::string key_text(const Trace& trace, ObjectId object) {
  const std::string_view text = trace.keys.of(object);
  return text.empty() ? std::to_string(key_number(trace.objects, object)) : std::string(text);
}

}  // namespace cachescope
