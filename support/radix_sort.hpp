#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>

#include "support/buffer.hpp"

namespace cachescope {

/// Sorts stably by key(value), an unsigned integer, with a pass for each byte in which keys differ.
/// `spare` is as long as `values`.
template <class T, class Key>
void radix_sort(std::span<T> values, std::span<T> spare, Key key) {
  std::uint64_t differing = 0;
  for (const T& value : values) differing |= key(value) ^ key(values.front());
  std::span<T> from = values;
  std::span<T> to = spare;
  while (differing != 0) {
    const int shift = std::countr_zero(differing);
    differing &= ~(std::uint64_t{255} << shift);
    std::array<std::size_t, 256> next{};
    for (const T& value : from) ++next[key(value) >> shift & 255];
    std::exclusive_scan(next.begin(), next.end(), next.begin(), std::size_t{0});
    for (const T& value : from) to[next[key(value) >> shift & 255]++] = value;
    std::swap(from, to);
  }
  if (from.data() != values.data()) std::ranges::copy(from, values.begin());
}

template <class T, class Key>
void radix_sort(std::span<T> values, Key key) {
  Buffer<T> spare(values.size());
  radix_sort(values, std::span<T>(spare), key);
}

}  // namespace cachescope
