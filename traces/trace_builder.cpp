#include "traces/trace_builder.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/error.hpp"
#include "support/prefetch.hpp"

namespace cachescope {
namespace {

/// The key of an object that `SizeRule::split` has parted from its key's first size.
std::string split_key(const RecordBatch& batch, std::size_t index, std::uint64_t size) {
  return fmt::format("{}\x1f{}", batch.spell(batch.keys()[index]), size);
}

bool splits(const RecordBatch& batch, const BuildOptions& options) {
  return batch.fields().size && options.sizes == SizeRule::split;
}

void make_room(const RecordBatch& batch, Identities& who) {
  who.hashes.resize(batch.count());
  who.checks.resize(batch.count());
  who.objects.resize(batch.count());
  who.tenants.resize(batch.tenants().size());
}

void hash_tenants(const RecordBatch& batch, Identities& who) {
  const auto tenants = batch.tenants();
  for (std::size_t index = 0; index < tenants.size(); ++index) {
    who.hashes[index] = salt_of(tenants[index]);
    who.checks[index] = tenants[index].check;
  }
}

/// Replaces the tenants' hashes by the objects'. A number and its tenant's id identify an object
/// exactly, because `mix` is a bijection.
void hash_keys(const RecordBatch& batch, Identities& who) {
  const auto keys = batch.keys();
  const bool has_tenants = batch.fields().tenant;
  for (std::size_t index = 0; index < keys.size(); ++index) {
    who.hashes[index] = mix(keys[index].value + (has_tenants ? who.hashes[index] : 0));
    who.checks[index] = keys[index].check ^ (has_tenants ? who.tenants[index] : 0);
  }
}

}  // namespace

TraceBuilder::TraceBuilder(const BuildOptions& options, const Execution& execution)
    : options_(options),
      object_(execution),
      time_(execution),
      operation_(execution),
      ttl_(execution),
      size_code_(execution),
      marks_(execution),
      key_bytes_(execution) {}

void TraceBuilder::prepare(RecordBatch& batch) const {
  Identities& who = batch.identities;
  who.count = 0;
  if (splits(batch, options_)) return;
  make_room(batch, who);
  if (batch.fields().tenant) {
    hash_tenants(batch, who);
    tenant_ids_.find({who.hashes, who.checks, who.tenants}, who.unknown);
    // A new tenant has to be numbered in order first.
    if (!who.unknown.empty()) return;
    hash_keys(batch, who);
    object_ids_.find({who.hashes, who.checks, who.objects}, who.unknown);
  } else {
    object_ids_.find(batch.keys(), who.hashes, who.checks, who.objects, who.unknown);
  }
  who.count = batch.count();
}

void TraceBuilder::add(const RecordBatch& batch) {
  if (batch.count() == 0) return;
  const Fields fields = batch.fields();
  if (object_.size() == 0) first_fields_ = fields;
  const auto require_same = [](bool first, bool now, std::string_view what) {
    if (first == now) return;
    throw Error(
        fmt::format("it has {}{}, unlike the file before it; to read both, use --tenant-per-file",
                    now ? "" : "no ", what));
  };
  require_same(first_fields_.size, fields.size, "sizes");
  require_same(first_fields_.tenant, fields.tenant, "tenants");
  const std::span<ObjectId> ids = object_.extend(batch.count());
  const Identities& who = identify(batch);
  std::ranges::copy(who.objects, ids.begin());
  object_ids_.insert({who.hashes, who.checks, ids}, who.unknown, fresh_);
  add_objects(batch, who, ids);
  if (fields.size) update_sizes(batch.sizes(), ids);
  add_shapes(batch, ids);
  if (may_be_newest_first_) watch_direction(batch.times());
  if (fields.size && keeps_record_sizes()) add_record_sizes(batch.sizes(), ids);
  if (options_.keep_times || first_fields_.ttl || first_fields_.key_value)
    time_.append(batch.times());
  marks_.append(batch.marks(), batch.count());
  operation_.append(batch.operations(), batch.count());
  ttl_.append(batch.ttls(), batch.count());
}

const Identities& TraceBuilder::identify(const RecordBatch& batch) {
  if (batch.identities.count == batch.count()) return batch.identities;
  make_room(batch, own_);
  if (batch.fields().tenant) intern_tenants(batch);
  hash_keys(batch, own_);
  if (splits(batch, options_)) split_by_size(batch);
  object_ids_.find({own_.hashes, own_.checks, own_.objects}, own_.unknown);
  return own_;
}

void TraceBuilder::intern_tenants(const RecordBatch& batch) {
  hash_tenants(batch, own_);
  tenant_ids_.intern(own_.hashes, own_.checks, own_.tenants, fresh_);
  if (tenant_ids_.count() > most_tenants) {
    throw Error(fmt::format("more than {} tenants", format_count(most_tenants)));
  }
  for (const std::uint32_t index : fresh_)
    tenant_names_.push_back(batch.spell(batch.tenants()[index]));
}

void TraceBuilder::split_by_size(const RecordBatch& batch) {
  std::vector<std::uint32_t>& ids = own_.objects;
  key_ids_.intern(own_.hashes, own_.checks, ids, fresh_);
  key_sizes_.reserve(key_ids_.count());
  const bool has_tenants = batch.fields().tenant;
  for (std::size_t index = 0; index < ids.size(); ++index) {
    KeySizes& sizes = key_sizes_.values[ids[index]];
    if (batch.sizes()[index] != 0) sizes.latest = batch.sizes()[index];
    if (sizes.first == 0) sizes.first = sizes.latest;
    if (sizes.latest == sizes.first) continue;
    if (batch.sizes()[index] != 0) ++size_changes_;
    const Label key = label_of(split_key(batch, index, sizes.latest));
    own_.hashes[index] = mix(key.value + (has_tenants ? salt_of(batch.tenants()[index]) : 0));
    own_.checks[index] = key.check ^ (has_tenants ? own_.tenants[index] : 0);
  }
}

void TraceBuilder::add_objects(const RecordBatch& batch, const Identities& who,
                               std::span<const ObjectId> ids) {
  const Fields fields = batch.fields();
  const auto sizes = batch.sizes();
  const std::size_t count = object_ids_.count();
  hash_.reserve(count);
  if (fields.size) size_.reserve(count);
  if (fields.tenant) tenant_.reserve(count);
  for (const std::uint32_t index : fresh_) {
    const ObjectId object = ids[index];
    hash_.values[object] = who.hashes[index];
    if (fields.tenant) tenant_.values[object] = who.tenants[index];
    if (fields.size) size_.values[object] = sizes[index];
    if (fields.size && sizes[index] == 0) ++unsized_;
    if (!options_.keep_details && !first_fields_.key_value) continue;
    const Label key = batch.keys()[index];
    const bool is_split =
        who.checks[index] != (key.check ^ (fields.tenant ? who.tenants[index] : 0));
    if (is_split) {
      add_key_text(object, split_key(batch, index, sizes[index]));
    } else {
      add_key_text(object, batch.text_of(key));
    }
  }
}

void TraceBuilder::add_key_text(ObjectId object, std::string_view text) {
  if (text.empty() && key_end_.values.empty()) return;
  key_bytes_.append(text);
  key_end_.reserve(std::size_t{object} + 1);
  key_end_.values[object] = key_bytes_.size();
}

void TraceBuilder::update_sizes(std::span<const std::uint64_t> sizes,
                                std::span<const ObjectId> ids) {
  constexpr std::size_t lookahead = 16;
  const bool takes_max = options_.sizes == SizeRule::max;
  // The start of the trace, and then one stretch in 64.
  const Position stretch = (object_.size() - ids.size()) >> 13;
  const bool is_sampled = stretch < 8 || stretch % 64 == 0;
  if (unsized_ == 0 && !takes_max && !options_.keep_details && !is_sampled) return;
  sizes_compared_ += ids.size();
  if (takes_max) first_size_.reserve(object_ids_.count());
  for (std::size_t index = 0; index < ids.size(); ++index) {
    if (index + lookahead < ids.size()) prefetch_line(&size_.values[ids[index + lookahead]]);
    std::uint64_t& size = size_.values[ids[index]];
    if (sizes[index] == 0) continue;
    if (size == 0) {
      size = sizes[index];
      --unsized_;
    }
    std::uint64_t& first = takes_max ? first_size_.values[ids[index]] : size;
    if (first == 0) first = sizes[index];
    size_changes_ += sizes[index] != first ? 1 : 0;
    if (takes_max) size = std::max(size, sizes[index]);
  }
}

void TraceBuilder::add_record_sizes(std::span<const std::uint64_t> sizes,
                                    std::span<const ObjectId> ids) {
  // An object's size may still change where it is the largest, or is not known yet.
  const bool is_settled = options_.sizes != SizeRule::max;
  size_codes_.resize(sizes.size());
  for (std::size_t index = 0; index < sizes.size(); ++index) {
    const bool is_same =
        is_settled && sizes[index] != 0 && sizes[index] == size_.values[ids[index]];
    size_codes_[index] = is_same ? 0 : sizes[index] + 1;
  }
  size_code_.append(size_codes_, sizes.size());
}

void TraceBuilder::add_shapes(const RecordBatch& batch, std::span<const ObjectId> ids) {
  const auto shapes = batch.shapes();
  for (std::size_t index = 0; index < shapes.size(); ++index) {
    const bool is_write =
        !batch.operations().empty() && batch.operations()[index] == Operation::write;
    if (!is_write || (shape_.values.empty() && shapes[index] == ValueShape{})) continue;
    shape_.reserve(object_ids_.count());
    shape_.values[ids[index]] = shapes[index];
  }
}

void TraceBuilder::watch_direction(std::span<const Time> times) {
  constexpr Position longest_standstill = 1 << 20;
  if (object_.size() == times.size()) first_time_ = times.front();
  may_be_newest_first_ =
      !times.empty() && (times.back() < first_time_ ||
                         (times.back() == first_time_ && object_.size() < longest_standstill));
}

bool TraceBuilder::keeps_record_sizes() const {
  return options_.keep_record_sizes || options_.keep_details || may_be_newest_first_ ||
         options_.sizes == SizeRule::follow || first_fields_.key_value;
}

SizeRule TraceBuilder::size_rule() const {
  if (options_.sizes != SizeRule::automatic) return options_.sizes;
  return first_fields_.key_value ? SizeRule::follow : SizeRule::first;
}

Trace TraceBuilder::finish(std::string format) {
  const std::size_t count = object_ids_.count();
  object_ids_ = {};
  if (unsized_ == count) size_ = {};
  const bool has_all_times = time_.size() == object_.size();
  return {.object = object_.finish(),
          .time = has_all_times ? time_.finish() : Column<Time>{},
          .operation = operation_.finish(),
          .ttl = ttl_.finish(),
          .objects = {hash_.finish(count), size_.finish(count), tenant_.finish(count),
                      std::move(tenant_names_)},
          .keys = {key_end_.finish(count), key_bytes_.finish()},
          .format = std::move(format),
          .size_rule = size_rule(),
          .size_changes = options_.keep_details ? size_changes_ : 0,
          .size_code = unsized_ < count && keeps_record_sizes() ? size_code_.finish()
                                                                : Column<std::uint64_t>{},
          .marks = marks_.finish(),
          .is_key_value = first_fields_.key_value,
          .server = first_fields_.server,
          .shape = shape_.finish(count)};
}

}  // namespace cachescope
