#include "host/command.hpp"
#include "traces/formats/format.hpp"

namespace cachescope {
namespace {

class Formats final : public Command {
 public:
  void declare(OptionList& /*options*/) override {}

  CommandResult run(const Invocation& /*invocation*/) override {
    Table table{{"format", "kind", "checked_on", "description"}};
    for (const Format& format : all_formats()) {
      table.rows.push_back({std::string(format.name),
                            format.kind == Format::Kind::text ? "text" : "binary",
                            format.checked_on_real_file ? "real file" : "documentation",
                            std::string(format.description)});
    }
    return {table};
  }
};

}  // namespace

CommandInfo formats_command() {
  return {"formats", "List the trace formats that can be read", "cachescope formats",
          make_command<Formats>};
}

}  // namespace cachescope
