#include <string>
#include <vector>

#include "traces/column_writer.hpp"
#include "traces/native/layout.hpp"
#include "traces/native/native.hpp"

namespace cachescope {

void write_native(const Trace& trace, OutputFile& file) {
  const Objects& objects = trace.objects;
  std::string names;
  std::vector<std::uint64_t> name_ends;
  name_ends.reserve(objects.tenant_names.size());
  for (const std::string& name : objects.tenant_names)
    name_ends.push_back(names.append(name).size());
  const std::array<std::string_view, native::section_count> sections = {
      bytes_of(trace.object.span()),
      bytes_of(trace.time.span()),
      bytes_of(trace.operation.span()),
      bytes_of(trace.ttl.span()),
      bytes_of(objects.hash.span()),
      bytes_of(objects.size.span()),
      bytes_of(objects.tenant.span()),
      bytes_of(trace.keys.end.span()),
      bytes_of(trace.keys.bytes.span()),
      bytes_of<std::uint64_t>(name_ends),
      names};

  native::Header header{.magic = native::magic,
                        .version = native::version,
                        .size_rule = static_cast<std::uint32_t>(trace.size_rule),
                        .records = trace.records(),
                        .objects = objects.count(),
                        .tenants = name_ends.size(),
                        .size_changes = trace.size_changes};
  for (std::size_t index = 0; index < sections.size(); ++index) {
    header.sections[index] = {sections[index].size(), native::checksum_of(sections[index])};
  }
  header.checksum = native::checksum_of(header);

  file.write(bytes_of<native::Header>({&header, 1}));
  for (const std::string_view section : sections) {
    file.write(section);
    file.write(std::string(native::padded(section.size()) - section.size(), '\0'));
  }
}

}  // namespace cachescope
