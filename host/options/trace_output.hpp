#pragma once

#include <optional>
#include <string>

#include "host/options/option_list.hpp"
#include "traces/writers/write.hpp"

namespace cachescope {

/// `-o` and `--to`, for the commands that write a trace.
class TraceOutput {
 public:
  void declare(OptionList& options);
  void write(const TraceSource& source, const Execution& execution) const;

 private:
  OutputFormat format() const;

  std::string path_;
  std::optional<OutputFormat> format_;
};

}  // namespace cachescope
