#include <vector>

#include "support/text.hpp"
#include "traces/formats/format.hpp"

// One line per format: NAME_format() is defined in this folder.
#define CACHESCOPE_FORMATS(FORMAT) \
  FORMAT(csv)                      \
  FORMAT(keys)                     \
  FORMAT(oracle)                   \
  FORMAT(vscsi)                    \
  FORMAT(u32be)                    \
  FORMAT(u32le)                    \
  FORMAT(u64be)                    \
  FORMAT(u64le)                    \
  FORMAT(arc)                      \
  FORMAT(webcachesim)

namespace cachescope {

#define DECLARE(name) Format name##_format();
CACHESCOPE_FORMATS(DECLARE)

std::span<const Format> all_formats() {
#define DESCRIBE(name) name##_format(),
  static const std::vector<Format> formats = {CACHESCOPE_FORMATS(DESCRIBE)};
  return formats;
}

const Format& find_format(std::string_view spec) {
  const std::string name = lower_case(spec.substr(0, spec.find(':')));
  std::vector<std::string_view> names;
  for (const Format& format : all_formats()) {
    if (format.name == name) return format;
    names.push_back(format.name);
  }
  throw UsageError(unknown_name("format", name, names));
}

}  // namespace cachescope
