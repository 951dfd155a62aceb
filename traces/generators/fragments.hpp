#pragma once

#include "traces/generators/generator.hpp"

namespace cachescope {

/// In bytes. The defaults are those of Lorrillere, Sopena, Monnet and Sens (ComPAS 2013).
struct FragmentsOptions {
  std::uint64_t file = std::uint64_t{2} << 30;
  /// In all.
  std::uint64_t read = std::uint64_t{32} << 20;
  std::uint64_t fragment = 512;
};

/// Fragments of a file, each at a random offset, as the numbers of the 4 KiB pages that they touch.
Generator fragments_generator(const FragmentsOptions& options, std::uint64_t seed);

}  // namespace cachescope
