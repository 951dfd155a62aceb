#include "kernels/thrust_device.hpp"

namespace cachescope::kernels {

const Device& tbb_device() {
  static const on_tbb::ThrustDevice device;
  return device;
}

}  // namespace cachescope::kernels
