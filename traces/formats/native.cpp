#include "traces/native/native.hpp"
#include "traces/formats/format.hpp"

namespace cachescope {

Format native_format() {
  return {.name = "native",
          .description = "cachescope's own .cst: columns that are mapped and used as they are",
          .kind = Format::Kind::binary,
          .customary_names = "cst",
          .checked_on_real_file = true,
          .recognise = [](const Sample& sample) {
            return is_native(sample.bytes) ? Match::certain : Match::no;
          }};
}

}  // namespace cachescope
