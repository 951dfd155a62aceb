#pragma once

#include <algorithm>
#include <vector>

#include "kernels/stream.hpp"

namespace cachescope::kernels::CACHESCOPE_SYSTEM {

/// Adds to an integer of one or two words that other threads add to as well.
CACHESCOPE_KERNEL inline void add_atomically(std::uint64_t& sum, std::uint64_t amount) {
  if (amount != 0) fetch_add(&sum, amount);
}
CACHESCOPE_KERNEL inline void add_atomically(Uint128& sum, Uint128 amount) {
  auto* words = reinterpret_cast<std::uint64_t*>(&sum);  // little-endian
  const auto low = static_cast<std::uint64_t>(amount);
  const bool carries = low != 0 && fetch_add(words, low) + low < low;
  add_atomically(words[1], static_cast<std::uint64_t>(amount >> 64) + (carries ? 1 : 0));
}

/// Cells by tenant and bound, with the objects' columns that fill them. A small histogram is kept
/// in several copies, so that threads seldom add to the same cell.
template <class Cell>
struct Histogram {
  static std::size_t cell_count(const Columns& columns, const Binning& binning) {
    return (binning.view == TenantView::none ? 1 : columns.tenants) * (binning.bounds.size() + 1);
  }
  static Index copy_count(std::size_t cells) {
    Index copies = 1;
    while (copies < 64 && copies * cells < 2048) copies *= 2;
    return copies;
  }
  static std::uint64_t bytes(const Columns& columns, const Binning& binning) {
    const std::size_t cells = cell_count(columns, binning);
    return (cells * copy_count(cells) * sizeof(Cell)) + (binning.bounds.size() * 8) +
           (columns.objects * 12);
  }

  Histogram(Stream& stream, const Columns& columns, const Binning& binning)
      : size(stream.upload(columns.size, columns.objects)),
        tenant(stream.upload(binning.view == TenantView::none ? nullptr : columns.tenant,
                             columns.objects)),
        bounds(stream.upload(binning.bounds.data(), binning.bounds.size())),
        bound_count(binning.bounds.size()),
        cells_per_copy(cell_count(columns, binning)),
        copies(copy_count(cells_per_copy)),
        cells(stream.array<Cell>(cells_per_copy * copies)) {}

  CACHESCOPE_KERNEL std::uint64_t size_of(Index object) const {
    return size != nullptr ? size[object] : 0;
  }

  /// Of the first bound that `value` does not exceed. `thread` chooses the copy.
  CACHESCOPE_KERNEL Cell& cell(Index thread, Index object, std::uint64_t value) const {
    std::size_t bucket = 0;
    for (std::size_t rest = bound_count + 1; rest > 1; rest -= rest / 2) {
      bucket += bounds[bucket + (rest / 2) - 1] < value ? rest / 2 : 0;
    }
    const std::size_t row = tenant != nullptr ? tenant[object] : 0;
    return cells[(((thread / 256) & (copies - 1)) * cells_per_copy) + (row * (bound_count + 1)) +
                 bucket];
  }

  /// The reads at scattered places that `size_of` and `cell` make.
  std::uint64_t lookups() const { return (size != nullptr ? 1 : 0) + (tenant != nullptr ? 1 : 0); }

  std::vector<Cell> download(Stream& stream) const {
    std::vector<Cell> sums = stream.download(cells, cells_per_copy * copies);
    for (std::size_t at = cells_per_copy; at < sums.size(); ++at)
      sums[at % cells_per_copy] += sums[at];
    sums.resize(cells_per_copy);
    return sums;
  }

  const std::uint64_t* size;
  const Index* tenant;
  const std::uint64_t* bounds;
  std::size_t bound_count;
  std::size_t cells_per_copy;
  Index copies;
  Cell* cells;
};

}  // namespace cachescope::kernels::CACHESCOPE_SYSTEM
