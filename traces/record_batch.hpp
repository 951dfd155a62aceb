#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "traces/detail/edit.hpp"
#include "traces/label.hpp"

namespace cachescope {

/// What a source has beside keys.
struct Fields {
  bool time = false;
  bool tenant = false;
  bool size = false;
  bool operation = false;
  bool ttl = false;
  /// As `Trace::is_key_value`. Only such a source's records have marks.
  bool key_value = false;
  /// Only Redis's records have shapes.
  Server server = Server::none;

  bool operator==(const Fields&) const = default;
};

/// One request, write or delete. Fields that the source lacks are ignored.
struct Record {
  Label key;
  Label tenant;
  Time time = 0;
  /// Bytes; 0 where not known.
  std::uint64_t size = 0;
  /// Seconds; 0 for none.
  std::uint32_t ttl = 0;
  Operation operation = Operation::read;
  /// `Mark` bits.
  std::uint16_t marks = 0;
  /// Of the value that a write leaves.
  ValueShape shape;

  /// From microseconds, rounded up to a millisecond; 0 for none.
  void set_lifetime(Time lifetime);
};

/// Who each record of a batch is about, as far as that was known when it was looked up.
struct Identities {
  /// These two may be set only at `unknown`.
  std::vector<std::uint64_t> hashes;
  std::vector<std::uint32_t> checks;
  std::vector<TenantId> tenants;
  std::vector<ObjectId> objects;
  /// The records whose entry in `objects` is still open.
  std::vector<std::uint32_t> unknown;
  /// The number of records that all this holds for.
  std::size_t count = 0;
};

/// Some thousands of records on their way from a reader, a generator or a caller's arrays to a
/// `RecordSink`, one column per field. Aligned, as threads fill neighbouring batches.
class alignas(64) RecordBatch {
 public:
  /// A batch of about this many stays in the CPU's cache.
  static constexpr std::size_t usual_size = 8192;

  explicit RecordBatch(Fields fields = {}) : fields_(fields) {}
  /// Empties the batch and keeps its memory.
  void reset(Fields fields);

  /// Keeps the text for as long as the batch keeps its records.
  Label label(std::string_view text) {
    std::uint64_t number = 0;
    return spells_number(text, number) ? Label{number} : keep_text(text);
  }
  /// Empty for a number.
  std::string_view text_of(Label label) const;
  std::string spell(Label label) const;

  void add(const Record& record) {
    if (count_ == key_.size()) grow();
    const std::size_t at = count_++;
    copy(record.key, key_[at]);
    if (fields_.time) time_[at] = record.time;
    if (fields_.tenant) copy(record.tenant, tenant_[at]);
    if (fields_.size) size_[at] = record.size;
    if (fields_.ttl) ttl_[at] = record.ttl;
    if (fields_.operation) operation_[at] = record.operation;
    if (fields_.key_value) marks_[at] = record.marks;
    if (has_shapes()) shape_[at] = record.shape;
  }
  /// As `add(make(index))` for each index below `count`, but quicker. Only for a batch whose fields
  /// are at most the time and the size.
  template <class Make>
  void add_plain(std::size_t count, Make make) {
    while (count_ + count > key_.size()) grow();
    const Fields fields = fields_;
    Label* const keys = key_.data() + count_;
    Time* const times = time_.data() + count_;
    std::uint64_t* const sizes = size_.data() + count_;
    for (std::size_t index = 0; index < count; ++index) {
      const Record record = make(index);
      copy(record.key, keys[index]);
      if (fields.time) times[index] = record.time;
      if (fields.size) sizes[index] = record.size;
    }
    count_ += count;
  }
  /// Its labels are this batch's.
  Record record(std::size_t at) const;
  /// Makes the operation a field until the next `reset`. The records so far are reads.
  void keep_operations() {
    if (!fields_.operation) operation_.assign(operation_.size(), Operation::read);
    fields_.operation = true;
  }
  void truncate(std::size_t count) { count_ = count; }

  Fields fields() const { return fields_; }
  std::size_t count() const { return count_; }
  // Each is empty unless it is among the fields.
  std::span<const Label> keys() const { return {key_.data(), count_}; }
  std::span<const Label> tenants() const { return column(tenant_, fields_.tenant); }
  std::span<const Time> times() const { return column(time_, fields_.time); }
  std::span<const std::uint64_t> sizes() const { return column(size_, fields_.size); }
  std::span<const std::uint32_t> ttls() const { return column(ttl_, fields_.ttl); }
  std::span<const Operation> operations() const { return column(operation_, fields_.operation); }
  std::span<const std::uint16_t> marks() const { return column(marks_, fields_.key_value); }
  std::span<const ValueShape> shapes() const { return column(shape_, has_shapes()); }

  /// In the order of their records. Only a `Keyspace` reads them.
  std::vector<Edit> edits;
  /// Left by `RecordSink::prepare` for `RecordSink::add`.
  Identities identities;

 private:
  bool has_shapes() const { return fields_.server == Server::redis; }
  template <class T>
  std::span<const T> column(const std::vector<T>& values, bool is_present) const {
    return {values.data(), is_present ? count_ : 0};
  }
  /// Field by field: one wide load of a label that was just written in parts would stall.
  static void copy(const Label& from, Label& to) {
    to.value = from.value;
    to.check = from.check;
    to.text_at = from.text_at;
  }
  Label keep_text(std::string_view text);
  void grow();

  Fields fields_;
  std::size_t count_ = 0;
  std::vector<Label> key_;
  std::vector<Label> tenant_;
  std::vector<Time> time_;
  std::vector<std::uint64_t> size_;
  std::vector<std::uint32_t> ttl_;
  std::vector<Operation> operation_;
  std::vector<std::uint16_t> marks_;
  std::vector<ValueShape> shape_;
  std::string texts_;  // each after its 32-bit length
};

/// Takes a trace's batches, in order.
class RecordSink {
 public:
  virtual ~RecordSink() = default;
  /// Optional: does ahead of `add` what needs no order. Any thread may call it, while another adds.
  virtual void prepare(RecordBatch& /*batch*/) const {}
  virtual void add(const RecordBatch& batch) = 0;
  /// Whether it would ignore further records.
  virtual bool is_full() const { return false; }
};

}  // namespace cachescope
