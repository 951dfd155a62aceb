#include "kernels/thrust_device.hpp"

namespace cachescope::kernels {
namespace {

__global__ void do_nothing() {}

/// Thrust throws at its first allocation where there is no driver, so the runtime is asked first.
CudaProbe look_for_gpu() {
  int driver = 0;
  if (cudaDriverGetVersion(&driver) != cudaSuccess || driver == 0) {
    return {nullptr, "no NVIDIA driver is installed", true};
  }
  int index = 0;
  cudaDeviceProp properties{};
  cudaFuncAttributes attributes{};
  cudaError_t status = cudaGetDevice(&index);
  if (status == cudaSuccess) status = cudaGetDeviceProperties(&properties, index);
  // Fails if this build has no code that the GPU runs.
  if (status == cudaSuccess) status = cudaFuncGetAttributes(&attributes, do_nothing);
  if (status != cudaSuccess) return {nullptr, cudaGetErrorString(status), true};
  static const on_cuda::ThrustDevice device;
  return {&device, properties.name, true};
}

}  // namespace

const CudaProbe& probe_cuda() {
  static const CudaProbe probe = look_for_gpu();
  return probe;
}

}  // namespace cachescope::kernels
