#include "host/command.hpp"
#include "traces/generators/zipf.hpp"
#include "traces/trace_builder.hpp"
#include "traces/writers/oracle_writer.hpp"

namespace cachescope {
namespace {

class Generate final : public Command {
 public:
  void declare(OptionList& options) override {
    options.choice<int>("kind", "The workload", {{"zipf", 0}}, ignored_).required();
    options.text("-o,--output", "FILE", "Where to write; - for standard output", output_)
        .required();
    options.choice<int>("--to", "The format", {{"oracle", 0}}, ignored_).required();
    options.count("--requests", "Requests", requests_);
    options.count("--objects", "Keys to draw from", objects_);
    options.count("--tenants", "Tenants", tenants_);
    options.add("--alpha", "A", "Skew",
                [this](std::string_view value) { alpha_ = parse_number(value); });
  }

  CommandResult run(const Invocation& invocation) override {
    OutputFile file(output_);
    TraceBuilder builder({}, invocation.execution);
    Random random(invocation.execution.seed);
    const Zipf zipf(objects_ / std::max<std::uint64_t>(tenants_, 1), alpha_);
    RecordBatch batch;
    for (Position at = 0; at < requests_;) {
      batch.reset({.tenant = tenants_ > 0});
      for (; at < requests_ && batch.count() < RecordBatch::usual_size; ++at) {
        batch.add({.key = {zipf.draw(random)}, .tenant = {random.below(tenants_)}});
      }
      builder.add(batch);
    }
    write_oracle(builder.finish("zipf"), file, invocation.execution);
    file.commit();
    return {};
  }

 private:
  int ignored_ = 0;
  std::string output_;
  std::uint64_t requests_ = 1'000'000;
  std::uint64_t objects_ = 100'000;
  std::uint64_t tenants_ = 0;
  double alpha_ = 0.9;
};

}  // namespace

CommandInfo generate_command() {
  return {"generate", "Write a seeded synthetic workload",
          "cachescope generate zipf --requests 1e6 --to oracle -o zipf.oracleGeneral",
          make_command<Generate>};
}

}  // namespace cachescope
