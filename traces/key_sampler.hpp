#pragma once

#include <atomic>
#include <functional>
#include <optional>
#include <vector>

#include "traces/key_sample.hpp"
#include "traces/trace_builder.hpp"

namespace cachescope {

/// Drops most keys by their hash as they are read, as SHARDS does (Waldspurger, Park, Garthwaite
/// and Ahmad, FAST 2015), so that memory follows the sample.
///
/// A pipe cannot be read twice, so the *head* of the trace also goes to a builder. If the trace
/// ends there, or the head shows that a sample will not do, the builder gets all of it.
class KeySampler final : public RecordSink {
 public:
  static constexpr Position usual_head = Position{1} << 17;

  struct Head {
    Position requests = 0;
    std::uint64_t objects = 0;
    /// 0 without sizes.
    std::uint64_t footprint_bytes = 0;
  };
  /// 1 to keep the whole trace.
  using ChooseRate = std::function<double(const Head&)>;

  KeySampler(ChooseRate choose_rate, const Execution& execution, Position head = usual_head);

  /// Before the first batch. `doubts_key` tells whether a key that never repeats would be a fault.
  void start(TraceBuilder& whole, std::function<bool()> doubts_key);
  void prepare(RecordBatch& batch) const override;
  void add(const RecordBatch& batch) override;

  bool is_sampling() const { return stage_ == Stage::sample; }
  /// After the last batch, if it `is_sampling`.
  void finish();
  const KeySample& sample() const { return sample_; }

 private:
  enum class Stage { head, sample, whole };
  struct Request {
    std::uint64_t hash;
    std::uint64_t size;
  };
  struct Irregular {
    double requests = 0;
    double bytes = 0;

    void add(std::uint64_t size, std::uint64_t first_size, double weight);
  };

  /// Adds the batch's reads and writes to `hashes_` and `sizes_`.
  void take_requests(const RecordBatch& batch);
  void sift_taken();
  void end_head();
  /// Nothing if sizes change or are missing.
  std::optional<Head> describe_head() const;
  /// `hash_at(index)` gives the hash of each of `count` requests.
  template <class HashAt>
  void sift(HashAt hash_at, std::size_t count, std::span<const std::uint64_t> sizes);
  template <bool SizesDiffer, class HashAt>
  void sift_within_epoch(HashAt hash_at, std::size_t length, std::span<const std::uint64_t> sizes);
  void watch_size(std::uint64_t hash, std::uint64_t size);
  void keep_chosen();

  ChooseRate choose_rate_;
  Position head_length_;
  std::uint64_t salt_;
  TraceBuilder* whole_ = nullptr;
  std::function<bool()> doubts_key_;
  std::atomic<Stage> stage_ = Stage::head;

  /// The requests at hand: all of the head, and then a batch's.
  std::vector<std::uint64_t> hashes_;
  std::vector<std::uint64_t> sizes_;

  /// By some bits of the hash: the epoch in which such a key last came.
  Buffer<std::uint8_t> last_epoch_;
  /// By some bits of the hash: the latest such key, which finds changes of size in hot objects.
  Buffer<Request> recent_;
  Irregular in_all_;
  Irregular in_sample_;
  std::uint64_t deletes_ = 0;
  bool sizes_differ_ = false;

  // The chosen requests that have no id yet.
  std::vector<std::uint64_t> chosen_hashes_;
  std::vector<std::uint64_t> chosen_sizes_;
  std::vector<bool> chosen_returns_;

  Interner ids_;
  ColumnWriter<ObjectId> object_;
  Buffer<std::uint64_t> size_;
  Buffer<std::uint32_t> returns_;
  KeySample sample_;
};

}  // namespace cachescope
