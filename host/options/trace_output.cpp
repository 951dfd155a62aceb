#include "host/options/trace_output.hpp"

namespace cachescope {

void TraceOutput::declare(OptionList& options) {
  options.text("-o,--output", "FILE", "Where to write; - is standard output", path_).required();
  options.choice<OutputFormat>(
      "--to",
      "The format to write. Default: native, unless the name ends in .csv or .oracleGeneral",
      {{"native", OutputFormat::native},
       {"oracle", OutputFormat::oracle},
       {"csv", OutputFormat::csv},
       {"keys", OutputFormat::keys}},
      format_);
}

OutputFormat TraceOutput::format() const {
  const std::string name = lower_case(path_);
  for (const std::string_view ending : {".zst", ".gz", ".xz", ".bz2"}) {
    if (name.ends_with(ending))
      throw UsageError("output is not compressed; write to a pipe, as in -o - | zstd -o FILE");
  }
  if (format_) return *format_;
  if (name.ends_with(".csv")) return OutputFormat::csv;
  const bool is_oracle = name.ends_with(".oraclegeneral") || name.ends_with(".oraclegeneral.bin");
  return is_oracle ? OutputFormat::oracle : OutputFormat::native;
}

void TraceOutput::write(const TraceSource& source, const Execution& execution) const {
  write_trace(source, path_, format(), execution);
}

}  // namespace cachescope
