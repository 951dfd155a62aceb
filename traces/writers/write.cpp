#include "traces/writers/write.hpp"

#include "traces/native/native.hpp"
#include "traces/writers/oracle_writer.hpp"
#include "traces/writers/text_writers.hpp"

namespace cachescope {

void write_trace(const TraceSource& source, const std::string& path, OutputFormat format,
                 const Execution& execution) {
  OutputFile file(path);
  if (format == OutputFormat::csv) {
    CsvWriter writer(file);
    source.stream(writer);
  } else if (format == OutputFormat::keys) {
    KeysWriter writer(file);
    source.stream(writer);
  } else if (format == OutputFormat::oracle) {
    write_oracle(source.build(), file, execution);
  } else {
    write_native(source.build(), file);
  }
  file.commit();
}

}  // namespace cachescope
