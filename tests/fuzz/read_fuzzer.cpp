// One libFuzzer target for every reader: see docs/formats.md for how to build and run it.
// An input is a line of options, such as `csv:time+key skip pages`, and then the file.
#include <cstdlib>
#include <cstring>

#include "support/parallel.hpp"
#include "support/text.hpp"
#include "traces/io/input.hpp"
#include "traces/label.hpp"
#include "traces/load.hpp"
#include "traces/native/layout.hpp"
#include "traces/native/native.hpp"
#include "traces/workload.hpp"

namespace cachescope {
namespace {

LoadOptions options_from(std::string_view line) {
  constexpr Position most_requests = 2000;
  LoadOptions options{.build = {.keep_details = true}, .limit = most_requests};
  const std::size_t bar = line.find('|');
  if (bar != std::string_view::npos) options.format.log_format = line.substr(bar + 1);
  for (const std::string_view word : split(line.substr(0, bar), ' ')) {
    if (word == "skip") {
      options.skip_bad = true;
    } else if (word == "pages") {
      options.format.block_size = std::uint64_t{1} << 40;
    } else if (word == "max" || word == "split") {
      options.build.sizes = word == "max" ? SizeRule::max : SizeRule::split;
    } else {
      options.format.format = word;
    }
  }
  return options;
}

/// A fuzzer cannot guess checksums, and would never get past them.
void mend_checksums(std::string& file) {
  native::Header header{};
  if (!is_native(file) || file.size() < sizeof header) return;
  std::memcpy(&header, file.data(), sizeof header);
  std::uint64_t offset = sizeof header;
  for (native::SectionEntry& section : header.sections) {
    if (offset > file.size()) break;
    section.checksum = native::checksum_of(std::string_view(file).substr(offset, section.bytes));
    offset += native::padded(section.bytes);
  }
  header.checksum = native::checksum_of(header);
  std::memcpy(file.data(), &header, sizeof header);
}

void read(std::string_view bytes) {
  const std::size_t line_end = bytes.find('\n');
  if (line_end == std::string_view::npos) return;
  std::string file(bytes.substr(line_end + 1));
  mend_checksums(file);
  Input input("fuzz", stream_of(file));
  const Trace trace = load_trace(input, options_from(bytes.substr(0, line_end)));
  for (const ObjectId object : trace.object) {
    if (key_text(trace, object).empty()) std::abort();
  }
  const Workload workload = make_workload(trace);
  for (const ObjectId object : workload.object) {
    if (object >= workload.objects.count()) std::abort();
  }
}

}  // namespace
}  // namespace cachescope

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  static const cachescope::ThreadLimit one_thread(1);
  try {
    cachescope::read({reinterpret_cast<const char*>(bytes), size});
  } catch (const cachescope::Error&) {
    return 0;  // refusing an input is a right answer
  }
  return 0;
}
