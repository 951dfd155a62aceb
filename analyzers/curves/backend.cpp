#include "analyzers/curves/backend.hpp"

#include <array>

#include "kernels/device.hpp"
#include "support/error.hpp"

namespace cachescope {

std::string_view name_of(Backend backend) {
  constexpr std::array names = {"auto", "cpu", "thrust", "cuda"};
  return names.at(static_cast<std::size_t>(backend));
}

std::optional<std::string> obstacle_to(Backend backend) {
  if (backend != Backend::cuda || kernels::probe_cuda().device != nullptr) return std::nullopt;
  return kernels::probe_cuda().description;
}

void require(Backend backend) {
  if (const auto obstacle = obstacle_to(backend)) {
    throw Error("the cuda back end cannot run: " + *obstacle + "; use --backend cpu");
  }
}

std::string describe_backends() {
  const kernels::CudaProbe& cuda = kernels::probe_cuda();
  if (!cuda.is_built) return "cpu, thrust (built without CUDA)";
  return std::string("cpu, thrust, cuda (") + (cuda.device != nullptr ? "" : "unavailable: ") +
         cuda.description + ")";
}

}  // namespace cachescope
