#include "traces/writers/write.hpp"

#include "traces/native/native.hpp"
#include "traces/writers/oracle_writer.hpp"
#include "traces/writers/text_writers.hpp"

namespace cachescope {
namespace {

void note_loss(std::string_view format, bool has_operations, bool has_ttls, Progress& progress) {
  const std::string start = std::string(format) + " has no place for ";
  if (has_operations) {
    progress.note(start + "operations: writes become reads, and deletes are left out");
  }
  if (has_ttls) progress.note(start + "TTLs: nothing in it will expire");
}

}  // namespace

void write_trace(const TraceSource& source, const std::string& path, OutputFormat format,
                 const Execution& execution) {
  OutputFile file(path);
  if (format == OutputFormat::csv) {
    CsvWriter writer(file);
    source.stream(writer);
  } else if (format == OutputFormat::keys) {
    KeysWriter writer(file);
    source.stream(writer);
    note_loss("keys", writer.offered().operation, writer.offered().ttl, *execution.progress);
  } else if (format == OutputFormat::oracle) {
    const Trace trace = source.build();
    write_oracle(trace, file, execution);
    note_loss("oracle", !trace.operation.empty(), !trace.ttl.empty(), *execution.progress);
  } else {
    write_native(source.build(), file);
  }
  file.commit();
}

}  // namespace cachescope
