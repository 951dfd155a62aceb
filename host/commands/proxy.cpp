#include <fmt/core.h>

#include "host/command.hpp"
#include "host/options/outputs.hpp"
#include "host/options/proxy_options.hpp"
#include "host/options/trace_input.hpp"
#include "host/report/pages/proxy.hpp"
#include "readers/request_log.hpp"

namespace cachescope {
namespace {

void write_requests(const proxy::RequestLog& log, const proxy::Scenario& scenario,
                    const proxy::Prediction& prediction, CsvOutput& file) {
  constexpr std::size_t piece_bytes = 1 << 20;
  const auto name_of = [](proxy::Status status) {
    return proxy::status_names[static_cast<std::size_t>(status)];
  };
  std::vector<std::string> nodes;  // as CSV fields
  nodes.reserve(scenario.cluster.nodes.size());
  for (const proxy::Node& node : scenario.cluster.nodes) {
    nodes.push_back(to_csv({{node.name}}));
    nodes.back().pop_back();
  }
  const bool has_generations = std::holds_alternative<proxy::PaperModel>(scenario.model);
  std::string text = "line,node,predicted,observed";
  text += has_generations ? ",generation\n" : "\n";
  for (std::size_t index = log.warmup_file_requests; index < log.requests.size(); ++index) {
    proxy::let_go_at(index, log.requests, prediction.fates);
    const proxy::Request& request = log.requests[index];
    const proxy::Fate& fate = prediction.fates[index];
    text += fmt::format("{},{},{},{}", request.line, nodes[fate.node], name_of(fate.status),
                        log.has_observed ? name_of(request.observed) : "");
    if (has_generations) text += ',';
    if (fate.generation > 0) text += std::to_string(fate.generation - 1);
    text += '\n';
    if (text.size() >= piece_bytes) file.write(std::exchange(text, {}));
  }
  file.write(text);
}

class ProxyCommand final : public Command {
 public:
  void declare(OptionList& options) override {
    options.text("--conf", "FILE", "The nginx configuration; other options override it",
                 conf_path_);
    options_.declare(options);
    options.text("--warmup-file", "FILE",
                 "Requests that fill the caches first, and are not counted",
                 log_options_.warmup_file);
    requests_.declare(options, "--requests", "Write each request's node and status here, as CSV");
    report_.declare(options);
    input_.declare(options);
    declare_missing_facts(options);
  }

  CommandResult run(const Invocation& invocation) override {
    check_input_options();
    const Execution& execution = invocation.execution;
    const proxy::Conf conf =
        conf_path_.empty() ? proxy::Conf() : proxy::read_conf(conf_path_, conf_options_);
    const auto scenarios = options_.scenarios(conf.cluster, !conf_path_.empty());
    if (requests_.is_wanted() && scenarios.size() > 1) {
      throw UsageError("--requests needs one configuration, not a list");
    }
    report_.check();
    requests_.open();
    const std::string size_note = options_.size_note(conf.cluster);
    if (!size_note.empty()) execution.progress->note(size_note);

    log_options_.load = input_.load_options();
    log_options_.warmup = input_.rules().warmup;
    proxy::RequestLog log = proxy::read_requests(input_.paths(), conf, log_options_, execution);
    if (!size_note.empty()) log.notes.push_back(size_note);
    const auto predictions = proxy::predict_all(log, scenarios, requests_.is_wanted(), execution);
    if (requests_.is_wanted()) {
      write_requests(log, scenarios.front(), predictions.front(), requests_);
    }

    const ProxyResults results{log, scenarios, predictions};
    CommandResult result{proxy_table(results)};
    if (scenarios.size() == 1) {
      const report::Finding finding = report::proxy_finding(results, 0);
      result.summary = finding.headline + "\n";
      if (!finding.detail.empty()) result.summary += fmt::format("{}\n", trim(finding.detail));
      if (log.has_observed)
        result.summary += "\n" + to_text(confusion_table(predictions.front().all));
    }
    if (report_.is_wanted()) {
      result.summary +=
          report_.write(report::proxy_page(results, log.notes, input_.name()), invocation);
    }
    return requests_.finish(std::move(result));
  }

 private:
  void declare_missing_facts(OptionList& options) {
    const std::size_t first = options.all().size();
    options.text("--conf-prefix", "DIR", "A copy of nginx's folder, in which to look for includes",
                 conf_options_.prefix);
    options.text("--upstream", "NAME", "The upstream block that is the tier of caches, or none",
                 conf_options_.upstream);
    options.text("--key", "TEXT", "The cache key of every location, such as '$host$request_uri'",
                 log_options_.key);
    options.text("--server-name", "HOST", "The host of a log that has none",
                 log_options_.server_name);
    options.add("--gzip-ratio", "N",
                "How many times larger a compressed response is in the cache than in the log",
                [this](std::string_view text) {
                  const double ratio = parse_number(text);
                  if (ratio < 1 || ratio > 1e6) throw UsageError("a ratio is from 1 to a million");
                  log_options_.gzip_ratio = ratio;
                });
    options.group_from(first, "What the log or the configuration leaves open");
  }

  void check_input_options() const {
    const bool needs_conf =
        !conf_options_.prefix.empty() || !conf_options_.upstream.empty() || log_options_.gzip_ratio;
    if (needs_conf && conf_path_.empty())
      throw UsageError("--conf-prefix, --upstream and --gzip-ratio need --conf");
    if (!input_.ttls().empty()) throw UsageError("proxy takes --valid in place of --ttl");
    const LoadOptions& load = input_.load_options();
    const AccessRules& rules = input_.rules();
    const SizeRule sizes = load.build.sizes;
    if (rules.expiry == ExpiryRule::eager || rules.expiry == ExpiryRule::lazy) {
      throw UsageError(
          "--expiry does not apply to proxy, because nginx is neither eager nor lazy: an expired "
          "response stays, and may be served stale, until it is unused for long enough; set "
          "--valid and --inactive");
    }
    if ((rules.writes != WriteRule::count && rules.writes != WriteRule::automatic) ||
        load.tenant_per_file || (sizes != SizeRule::first && sizes != SizeRule::automatic)) {
      throw UsageError(
          "--writes, --tenant-per-file, --interleave and --size-changes do not apply to "
          "proxy, which takes each request as it was logged");
    }
  }

  TraceInput input_;
  std::string conf_path_;
  ProxyOptions options_;
  proxy::ConfOptions conf_options_;
  proxy::LogOptions log_options_;
  CsvOutput requests_;
  ReportOutput report_;
};

}  // namespace

CommandInfo proxy_command() {
  return {"proxy", "Replay an access log through a tier of nginx caches",
          "cachescope proxy access.log --conf nginx.conf --valid 1m,10m --nodes 2,3,4 -o report",
          make_command<ProxyCommand>};
}

}  // namespace cachescope
