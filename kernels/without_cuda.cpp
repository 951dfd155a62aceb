#include "kernels/device.hpp"

namespace cachescope::kernels {

const CudaProbe& probe_cuda() {
  static const CudaProbe probe{nullptr, "this build was made without CUDA", false};
  return probe;
}

}  // namespace cachescope::kernels
