#include <algorithm>
#include <bit>

#include "analyzers/policies/counted.hpp"
#include "analyzers/structures/bit_ranks.hpp"
#include "support/prefetch.hpp"

namespace cachescope {
namespace {

/// ARC's lists as two rows of slots, with a bit for each slot and no ids. Objects become ghosts and
/// are forgotten in the order in which they came, so either is only a boundary that moves on.
struct ArcLists {
  /// From oldest to newest: forgotten objects, ghosts and residents.
  struct List {
    std::uint32_t first_ghost;
    std::uint32_t first_resident;
    std::uint32_t end;
    std::uint32_t ghosts = 0;
    std::uint32_t residents = 0;
  };

  std::uint32_t* slots;
  /// Slots whose objects have moved on.
  std::uint64_t* vacated;
  /// The first slot of `frequent`. Those of `recent` count from 1.
  std::uint32_t middle;
  std::uint32_t capacity;
  List recent;
  List frequent;
  double recent_target = 0;

  bool access(ObjectId object) {
    const std::uint32_t slot = slots[object];
    const std::uint32_t was_recent = lies_in(slot, recent.first_resident, middle) ? 1 : 0;
    const bool is_hit = was_recent + (slot >= frequent.first_resident ? 1 : 0) != 0;
    if (is_hit) {
      recent.residents -= was_recent;
      frequent.residents += was_recent;
    } else if (slot < recent.first_ghost || lies_in(slot, middle, frequent.first_ghost)) {
      if (recent.residents + frequent.residents == capacity) make_room_for_stranger();
      slots[object] = recent.end++;
      ++recent.residents;
      return false;
    } else {
      readmit(slot >= middle);
    }
    vacated[slot / 64] |= std::uint64_t{1} << slot % 64;
    slots[object] = frequent.end++;
    return is_hit;
  }

 private:
  static bool lies_in(std::uint32_t slot, std::uint32_t first, std::uint32_t end) {
    return slot - first < end - first;
  }

  /// Moves a boundary past the next object.
  void pass_one(std::uint32_t& boundary) const {
    std::uint64_t held = ~vacated[boundary / 64] >> boundary % 64;
    while (held == 0) [[unlikely]] {
      boundary += 64 - (boundary % 64);
      held = ~vacated[boundary / 64];
    }
    boundary += std::countr_zero(held) + 1;
  }
  void evict(List& list) const {
    pass_one(list.first_resident);
    --list.residents;
    ++list.ghosts;
  }
  void forget(List& list) const {
    pass_one(list.first_ghost);
    --list.ghosts;
  }

  void replace(bool recent_loses_ties) {
    const double length = recent.residents;
    const bool is_over = length > recent_target || (recent_loses_ties && length == recent_target);
    if (frequent.residents == 0 || (recent.residents > 0 && is_over)) {
      evict(recent);
    } else {
      evict(frequent);
    }
  }
  void make_room_for_stranger() {
    replace(false);
    // The victim now counts among the ghosts.
    if (recent.residents + recent.ghosts >= capacity) {
      forget(recent);
    } else if (recent.ghosts + frequent.ghosts > capacity) {
      forget(frequent);
    }
  }
  void readmit(bool was_frequent) {
    const double own = was_frequent ? frequent.ghosts : recent.ghosts;
    const double step = std::max(1.0, (recent.ghosts + frequent.ghosts - own) / own);
    recent_target = std::clamp<double>(recent_target + (was_frequent ? -step : step), 0, capacity);
    frequent.ghosts -= was_frequent ? 1 : 0;
    recent.ghosts -= was_frequent ? 0 : 1;
    replace(was_frequent);
    ++frequent.residents;
  }
};

class CountedArc final : public Simulation {
 public:
  /// A row's slots for each object. More make renumbering rarer, at a bit each.
  static constexpr std::size_t slots_per_object = 8;

  explicit CountedArc(const CacheSetup& setup)
      : slots_(setup.objects.count()),
        vacated_(2 * ((slots_per_object * slots_.size() / 64) + 16)) {
    const auto middle = static_cast<std::uint32_t>(vacated_.size() / 2 * 64);
    lists_ = {.slots = slots_.data(),
              .vacated = vacated_.data(),
              .middle = middle,
              .capacity = static_cast<std::uint32_t>(std::min(setup.capacity, slots_.size())),
              .recent = {1, 1, 1},
              .frequent = {middle, middle, middle}};
  }

  [[gnu::flatten]] void run(const RequestBlock& block, std::span<HitMask> hits) override {
    constexpr std::size_t lookahead = 48;
    const std::span<const ObjectId> objects = block.object;
    for (std::size_t at = 0; at < objects.size();) {
      if (room() == 0) renumber();
      ArcLists lists = lists_;  // a local copy cannot alias the arrays
      for (const std::size_t end = std::min(objects.size(), at + room()); at < end; ++at) {
        if (at + lookahead < end) {
          prefetch_line(lists.slots + objects[at + lookahead]);
          prefetch_line(lists.vacated + (lists.slots[objects[at + (lookahead / 3)]] / 64));
        }
        hits[at] = lists.access(objects[at]) ? 1 : 0;
      }
      lists_ = lists;
    }
  }
  std::uint64_t occupancy(std::size_t /*member*/) const override {
    return lists_.recent.residents + lists_.frequent.residents;
  }

 private:
  std::size_t room() const {
    return lists_.middle - 1 - std::max(lists_.recent.end, lists_.frequent.end - lists_.middle);
  }

  [[gnu::noinline]] void renumber() {
    const BitRanks holes(vacated_);
    const auto close_up = [&](ArcLists::List& list, std::uint32_t first, std::uint32_t row_end) {
      const std::uint32_t shift = list.first_ghost - holes.before(list.first_ghost) - first;
      for (std::uint32_t& slot : slots_) {
        if (slot < first || slot >= row_end) continue;
        slot = slot < list.first_ghost ? 0 : slot - holes.before(slot) - shift;
      }
      list.first_ghost = first;
      list.first_resident = first + list.ghosts;
      list.end = list.first_resident + list.residents;
    };
    close_up(lists_.recent, 1, lists_.middle);
    close_up(lists_.frequent, lists_.middle, 2 * lists_.middle);
    std::ranges::fill(vacated_, 0);
  }

  Buffer<std::uint32_t> slots_;
  Buffer<std::uint64_t> vacated_;
  ArcLists lists_{};
};

}  // namespace

std::unique_ptr<Simulation> counted_arc(const CacheSetup& setup,
                                        const Configuration& /*configuration*/) {
  const bool slots_fit = 2 * CountedArc::slots_per_object * setup.objects.count() < 4'000'000'000;
  return slots_fit ? std::make_unique<CountedArc>(setup) : nullptr;
}

}  // namespace cachescope
