// The files of --reservations and --targets; the first byte says which.
#include "host/options/tenant_files.hpp"
#include "support/execution.hpp"
#include "tests/fuzz/fuzzer.hpp"

namespace cachescope::testing {

void fuzz(std::string_view input) {
  if (input.empty()) return;
  static const Objects objects{.tenant = Column(std::vector<TenantId>{0, 1, 2, 3}),
                               .tenant_names = {"red", "7", "*", "=é\x1b"}};
  const MemoryFile file(input.substr(1));
  if (input.front() == 'r') {
    const Reservations reservations =
        read_reservations(file.path(), objects, Unit::bytes, no_progress());
    require(reservations.amounts.size() == objects.tenant_names.size(),
            "each tenant has an amount");
    return;
  }
  for (const auto& [tenant, ratio] : read_targets(file.path(), objects, no_progress())) {
    require(tenant < objects.tenant_names.size() && ratio >= 0 && ratio <= 1,
            "a target is in range");
  }
}

}  // namespace cachescope::testing
