#pragma once

namespace cachescope {

/// What computes a curve or a footprint. All give the same integers.
enum class Backend { automatic, cpu, thrust, cuda };

}  // namespace cachescope
