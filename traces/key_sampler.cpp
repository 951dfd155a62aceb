#include "traces/key_sampler.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "support/error.hpp"

namespace cachescope {
namespace {

/// A request is a *return* if its key came in neither this epoch nor the last. So no key, however
/// hot, has more than one in two epochs, and none that the sample lacks can sway their sum.
constexpr Position epoch_requests = Position{1} << 14;
constexpr std::size_t epoch_cells = std::size_t{1} << 18;
constexpr std::size_t recent_cells = std::size_t{1} << 13;
constexpr std::size_t chosen_at_once = 4096;

/// The top bits of a hash choose the sample, and the tables go by the bottom ones.
double draw_of(std::uint64_t hash) {
  return static_cast<double>(static_cast<std::int64_t>(hash >> 11));
}
constexpr double all_draws = 0x1p53;

bool all_equal_to(std::span<const std::uint64_t> values, std::uint64_t expected) {
  std::uint64_t differences = 0;
  for (const std::uint64_t value : values) differences |= value ^ expected;
  return differences == 0;
}

}  // namespace

void KeySampler::Irregular::add(std::uint64_t size, std::uint64_t first_size, double weight) {
  requests += weight;
  bytes += weight * static_cast<double>(std::max(size, first_size) - std::min(size, first_size));
}

KeySampler::KeySampler(ChooseRate choose_rate, const Execution& execution, Position head)
    : choose_rate_(std::move(choose_rate)),
      head_length_(head),
      salt_(Random(execution.seed).next()),
      object_(execution) {}

void KeySampler::start(TraceBuilder& whole, std::function<bool()> doubts_key) {
  whole_ = &whole;
  hashes_.reserve(2 * head_length_);
  sizes_.reserve(2 * head_length_);
  doubts_key_ = std::move(doubts_key);
}

void KeySampler::prepare(RecordBatch& batch) const {
  if (stage_ == Stage::whole) whole_->prepare(batch);
}

void KeySampler::add(const RecordBatch& batch) {
  if (stage_ == Stage::head && (batch.fields().ttl || batch.fields().key_value))
    stage_ = Stage::whole;
  if (stage_ != Stage::sample) whole_->add(batch);
  if (stage_ == Stage::whole) return;
  const auto operations = batch.operations();
  sample_.writes += static_cast<std::uint64_t>(std::ranges::count(operations, Operation::write));
  if (stage_ == Stage::sample && !batch.fields().tenant &&
      std::ranges::all_of(operations, is_access)) {
    sift([keys = batch.keys(), salt = salt_](std::size_t at) { return mix(keys[at].value + salt); },
         batch.count(), batch.sizes());
    return;
  }
  take_requests(batch);
  if (stage_ == Stage::sample) {
    sift_taken();
  } else if (hashes_.size() >= head_length_) {
    end_head();
  }
}

void KeySampler::take_requests(const RecordBatch& batch) {
  const auto keys = batch.keys();
  const auto tenants = batch.tenants();
  const auto operations = batch.operations();
  const auto sizes = batch.sizes();
  for (std::size_t at = 0; at < keys.size(); ++at) {
    if (!operations.empty() && !is_access(operations[at])) {
      ++deletes_;
      continue;
    }
    hashes_.push_back(mix(keys[at].value + salt_ + (tenants.empty() ? 0 : salt_of(tenants[at]))));
    if (!sizes.empty()) sizes_.push_back(sizes[at]);
  }
}

void KeySampler::sift_taken() {
  sift([hashes = hashes_.data()](std::size_t at) { return hashes[at]; }, hashes_.size(), sizes_);
  hashes_.clear();
  sizes_.clear();
}

std::optional<KeySampler::Head> KeySampler::describe_head() const {
  Head head = {.requests = hashes_.size()};
  Interner interner;
  const std::vector<std::uint32_t> checks(chosen_at_once);
  std::vector<std::uint32_t> ids(chosen_at_once);
  std::vector<std::uint32_t> fresh;
  std::vector<std::uint64_t> first_sizes;
  Uint128 footprint = 0;
  for (std::size_t first = 0; first < hashes_.size(); first += chosen_at_once) {
    const std::size_t count = std::min(chosen_at_once, hashes_.size() - first);
    interner.intern({&hashes_[first], count}, {checks.data(), count}, {ids.data(), count}, fresh);
    if (sizes_.empty()) continue;
    for (const std::uint32_t at : fresh) footprint += first_sizes.emplace_back(sizes_[first + at]);
    for (std::size_t at = 0; at < count; ++at) {
      if (sizes_[first + at] == 0 || sizes_[first + at] != first_sizes[ids[at]]) return {};
    }
  }
  if (footprint > std::numeric_limits<std::int64_t>::max()) return {};
  head.objects = interner.count();
  head.footprint_bytes = static_cast<std::uint64_t>(footprint);
  return head;
}

void KeySampler::end_head() {
  const std::optional<Head> head = deletes_ == 0 ? describe_head() : std::nullopt;
  const bool may_sample = head && (head->objects < head->requests || !doubts_key_());
  sample_.rate = may_sample ? choose_rate_(*head) : 1;
  if (!may_sample || sample_.rate >= 1) {
    stage_ = Stage::whole;
    return;
  }
  stage_ = Stage::sample;
  *whole_ = TraceBuilder();
  sample_.usual_size = head->footprint_bytes / head->objects;
  last_epoch_.resize(epoch_cells);
  recent_.resize(recent_cells);
  sift_taken();
}

template <class HashAt>
void KeySampler::sift(HashAt hash_at, std::size_t count, std::span<const std::uint64_t> sizes) {
  if (!sizes_differ_ && !all_equal_to(sizes, sample_.usual_size)) {
    keep_chosen();
    sizes_differ_ = true;
    size_.resize(returns_.size());
    std::ranges::fill(size_, sample_.usual_size);
  }
  for (std::size_t first = 0; first < count;) {
    const auto length = std::min<std::size_t>(
        {count - first, chosen_at_once, epoch_requests - sample_.all.requests % epoch_requests});
    const auto in_part = [hash_at, first](std::size_t at) { return hash_at(first + at); };
    if (sizes_differ_) {
      sift_within_epoch<true>(in_part, length, sizes.subspan(first, length));
    } else {
      sift_within_epoch<false>(in_part, length, {});
    }
    first += length;
    if (chosen_hashes_.size() >= chosen_at_once) keep_chosen();
  }
}

template <bool SizesDiffer, class HashAt>
void KeySampler::sift_within_epoch(HashAt hash_at, std::size_t length,
                                   std::span<const std::uint64_t> sizes) {
  // From 2, so that a cell that was never written is an old one.
  const auto epoch = static_cast<std::uint8_t>(2 + sample_.all.requests / epoch_requests);
  const std::uint64_t usual = sample_.usual_size;
  const auto threshold = static_cast<std::uint64_t>(sample_.rate * all_draws) << 11;
  const double draws_per_byte =
      SizesDiffer ? sample_.rate * all_draws / static_cast<double>(usual) : 0;
  std::uint8_t* const last_epoch = last_epoch_.data();
  // Twice the place, plus 1 for a return.
  std::array<std::uint16_t, chosen_at_once> chosen;
  std::size_t count = 0;
  KeySample::Sum returns;
  std::uint64_t bytes = SizesDiffer ? 0 : usual * length;
  for (std::size_t at = 0; at < length; ++at) {
    const std::uint64_t hash = hash_at(at);
    const auto age =
        static_cast<std::uint8_t>(epoch - std::exchange(last_epoch[hash % epoch_cells], epoch));
    const std::uint64_t is_return = age >= 2 ? 1 : 0;
    returns.requests += is_return;
    bool is_chosen = hash < threshold;
    if constexpr (SizesDiffer) {
      watch_size(hash, sizes[at]);
      bytes += sizes[at];
      returns.bytes += is_return * sizes[at];
      is_chosen |= draw_of(hash) <
                   draws_per_byte * static_cast<double>(static_cast<std::int64_t>(sizes[at]));
    }
    if (is_chosen) [[unlikely]] {
      chosen[count++] = static_cast<std::uint16_t>(2 * at + is_return);
    }
  }
  for (const std::uint16_t code : std::span(chosen).first(count)) {
    chosen_hashes_.push_back(hash_at(code / 2));
    chosen_returns_.push_back(code % 2 != 0);
    if constexpr (SizesDiffer) chosen_sizes_.push_back(sizes[code / 2]);
  }
  sample_.all.requests += length;
  sample_.all.bytes += bytes;
  sample_.all_returns.requests += returns.requests;
  sample_.all_returns.bytes += SizesDiffer ? returns.bytes : usual * returns.requests;
  if (sample_.all.bytes >= std::numeric_limits<std::int64_t>::max())
    throw Error("the requests add up to 8 EiB or more; is the size column the right one?");
}

inline void KeySampler::watch_size(std::uint64_t hash, std::uint64_t size) {
  Request& recent = recent_[hash % recent_cells];
  const std::uint64_t keeps = recent.hash == hash ? ~std::uint64_t{0} : 0;
  recent = {hash, (recent.size & keeps) | (size & ~keeps)};
  if (recent.size != size || size == 0) in_all_.add(size, recent.size, 1);
}

void KeySampler::keep_chosen() {
  const std::size_t count = chosen_hashes_.size();
  if (count == 0) return;
  // The chosen hashes all start with zeros, and the interner needs them spread.
  for (std::uint64_t& hash : chosen_hashes_) hash = mix(hash);
  const std::span<ObjectId> ids = object_.extend(count);
  std::vector<std::uint32_t> fresh;
  ids_.intern(chosen_hashes_, std::vector<std::uint32_t>(count), ids, fresh);
  if (ids_.count() > returns_.size()) returns_.resize(2 * ids_.count());
  for (std::size_t at = 0; at < count; ++at) returns_[ids[at]] += chosen_returns_[at] ? 1 : 0;
  if (sizes_differ_) {
    size_.resize(returns_.size());
    for (const std::uint32_t at : fresh) size_[ids[at]] = chosen_sizes_[at];
    for (std::size_t at = 0; at < count; ++at) {
      const std::uint64_t size = chosen_sizes_[at];
      const std::uint64_t first = size_[ids[at]];
      if (size != first) in_sample_.add(size, first, 1 / sample_.chance_at(std::min(size, first)));
    }
  }
  chosen_hashes_.clear();
  chosen_sizes_.clear();
  chosen_returns_.clear();
}

void KeySampler::finish() {
  keep_chosen();
  const std::size_t objects = std::exchange(ids_, {}).count();
  sample_.object = object_.finish();
  sample_.returns = Column(std::move(returns_)).first(objects);
  if (sizes_differ_) sample_.size = Column(std::move(size_)).first(objects);
  const double requests =
      static_cast<double>(deletes_) + std::max(in_all_.requests, in_sample_.requests);
  const double bytes = std::max(in_all_.bytes, in_sample_.bytes);
  sample_.irregular_share =
      std::min(1.0, std::max(requests / static_cast<double>(sample_.all.requests),
                             bytes / std::max(1.0, static_cast<double>(sample_.all.bytes))));
}

}  // namespace cachescope
