#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "support/random.hpp"
#include "traces/text/digits.hpp"
#include "traces/trace.hpp"

namespace cachescope {

/// A key or a tenant's name, in a form that compares at once. A number is itself, exactly; so is
/// text that spells one without sign or leading zeros. Other text is 95 bits of its hash.
struct Label {
  /// Set in the `check` of all text, and so in no `TenantId`.
  static constexpr std::uint32_t text_bit = 1U << 31;

  std::uint64_t value = 0;
  /// 0 for a number.
  std::uint32_t check = 0;
  /// Where the batch that made this label keeps its text.
  std::uint32_t text_at = 0;

  bool is_number() const { return check == 0; }
};

inline bool spells_number(std::string_view text, std::uint64_t& number) {
  return read_digits(text, number) && (text.front() != '0' || text.size() == 1);
}
/// The label of text that does not spell a number.
Label hash_text(std::string_view text);
Label label_of(std::string_view text);

/// What a tenant adds to its keys before they are mixed into `Objects::hash`.
constexpr std::uint64_t salt_of(Label tenant) { return mix(tenant.value + 0x9e3779b97f4a7c15); }

/// The key of an object for which `Trace::keys` has no text.
std::uint64_t key_number(const Objects& objects, ObjectId object);
/// As the source spelled it. Needs a trace that was read with `keep_details`.
std::string key_text(const Trace& trace, ObjectId object);

}  // namespace cachescope
