#include "traces/record_batch.hpp"

#include <algorithm>
#include <cstring>

#include "support/error.hpp"

namespace cachescope {

void Record::set_lifetime(Time lifetime) {
  const Time milliseconds = (std::clamp<Time>(lifetime, 0, UINT32_MAX * one_second) + 999) / 1000;
  ttl = static_cast<std::uint32_t>((milliseconds + 999) / 1000);
  marks = static_cast<std::uint16_t>((marks & ~Mark::ttl_shortfall) |
                                     (ttl * Time{1000} - milliseconds));
}

Record RecordBatch::record(std::size_t at) const {
  const auto field = [at](auto column) {
    return column.empty() ? typename decltype(column)::value_type{} : column[at];
  };
  return {key_[at],      field(tenants()),    field(times()), field(sizes()),
          field(ttls()), field(operations()), field(marks()), field(shapes())};
}

void RecordBatch::reset(Fields fields) {
  fields_ = fields;
  count_ = 0;
  identities.count = 0;
  edits.clear();
  texts_.clear();
}

Label RecordBatch::keep_text(std::string_view text) {
  Label label = hash_text(text);
  if (texts_.size() + text.size() > INT32_MAX) throw Error("more than 2 GiB of keys in one batch");
  label.text_at = static_cast<std::uint32_t>(texts_.size());
  const auto length = static_cast<std::uint32_t>(text.size());
  texts_.append(reinterpret_cast<const char*>(&length), sizeof length).append(text);
  return label;
}

std::string_view RecordBatch::text_of(Label label) const {
  if (label.is_number()) return {};
  std::uint32_t length = 0;
  std::memcpy(&length, texts_.data() + label.text_at, sizeof length);
  return {texts_.data() + label.text_at + sizeof length, length};
}

std::string RecordBatch::spell(Label label) const {
  return label.is_number() ? std::to_string(label.value) : std::string(text_of(label));
}

void RecordBatch::grow() {
  const std::size_t capacity = std::max<std::size_t>(64, 2 * key_.size());
  key_.resize(capacity);
  tenant_.resize(capacity);
  time_.resize(capacity);
  size_.resize(capacity);
  ttl_.resize(capacity);
  operation_.resize(capacity);
  marks_.resize(capacity);
  shape_.resize(capacity);
}

}  // namespace cachescope
