#include <fmt/core.h>

#include <algorithm>

#include "analyzers/tier/places.hpp"
#include "host/command.hpp"
#include "host/options/outputs.hpp"
#include "host/options/trace_input.hpp"
#include "host/options/what_if_options.hpp"
#include "host/report/pages/tier.hpp"
#include "host/tables/provenance.hpp"
#include "host/tables/tier_table.hpp"
#include "traces/paging.hpp"
#include "traces/preview.hpp"

namespace cachescope {
namespace {

using Kind = Parameter::Kind;

constexpr std::uint64_t usual_page = 4096;

template <class Presets>
Parameter preset_parameter(std::string name, const std::string& help, const Presets& presets) {
  Parameter parameter{std::move(name), Kind::word, "paper", help + ": "};
  for (const auto& preset : presets) parameter.words.emplace_back(preset.name);
  parameter.help += describe_values(parameter);
  return parameter;
}

template <class Presets>
auto preset_named(const Presets& presets, std::string_view name) {
  return *std::ranges::find(presets, name, &Presets::value_type::name);
}

std::vector<Parameter> tier_parameters() {
  return {
      preset_parameter("link", "The network", tier::links),
      {"rtt", Kind::duration, "", "Round trips, in place of the link's"},
      {"bandwidth", Kind::bytes, "", "Bytes per second, in place of the link's", 1},
      preset_parameter("disk", "The disk", tier::disks),
      {"seek", Kind::duration, "", "Seek times, in place of the disk's"},
      {"rotation", Kind::duration, "", "Mean rotational delays, in place of the disk's"},
      {"disk-rate", Kind::bytes, "", "Bytes per second, in place of the disk's", 1},
      {"bitmap",
       Kind::bytes,
       "1MiB",
       "Sizes of the bitmap that spares hopeless gets, up to 16GiB; "
       "or exact, or off",
       1,
       0x1p34,
       {"exact", "off"}},
      {"prefetch", Kind::count, "64", "The most pages that come along with a get", 0, 4096},
      {"start",
       Kind::word,
       "cold",
       "cold; remote: the server has the data; full: the local cache "
       "is full of other pages as well",
       0,
       0,
       {"cold", "remote", "full"}},
      {"readahead",
       Kind::bytes,
       "128KiB",
       "The most that the disk reads at once for a sequential reader, up to 1GiB; or off",
       1,
       0x1p30,
       {"off"}},
  };
}

tier::Deployment deployment_of(const Configuration& configuration, std::uint64_t page_bytes) {
  tier::Deployment deployment{.link = preset_named(tier::links, configuration.text("link")),
                              .disk = preset_named(tier::disks, configuration.text("disk"))};
  override_with(configuration, "rtt", deployment.link.round_trip);
  override_with(configuration, "bandwidth", deployment.link.bytes_per_second);
  override_with(configuration, "seek", deployment.disk.seek);
  override_with(configuration, "rotation", deployment.disk.rotation);
  override_with(configuration, "disk-rate", deployment.disk.bytes_per_second);
  tier::Caches& caches = deployment.caches;
  caches.most_prefetched = configuration.count("prefetch");
  if (const auto bitmap = configuration.text("bitmap"); bitmap == "exact" || bitmap == "off") {
    caches.filter = bitmap == "exact" ? tier::Filter::exact : tier::Filter::off;
  } else {
    caches.bitmap_bits = 8 * configuration.count("bitmap");
  }
  if (configuration.text("start") == "remote") caches.start = tier::Start::remote;
  if (configuration.text("start") == "full") caches.start = tier::Start::full;
  const bool reads_ahead = configuration.text("readahead") != "off";
  caches.readahead = reads_ahead ? configuration.count("readahead") / page_bytes : 0;
  return deployment;
}

/// Each once.
std::vector<std::uint64_t> in_pages(const SizeList& sizes, Objects pages,
                                    std::uint64_t page_bytes) {
  pages.size = Column(std::vector(pages.count(), page_bytes));
  std::vector<std::uint64_t> counts;
  for (const CacheSize size : sizes.resolve(pages)) {
    const std::uint64_t count = size.unit == Unit::bytes ? size.amount / page_bytes : size.amount;
    if (count == 0) {
      throw UsageError(
          fmt::format("{} is less than one page of {}", describe(size), format_bytes(page_bytes)));
    }
    if (std::ranges::count(counts, count) == 0) counts.push_back(count);
  }
  return counts;
}

class TierCommand final : public Command {
 public:
  void declare(OptionList& options) override {
    options.add("--local", "LIST",
                "Sizes of the local cache: pages (5000), bytes (512MiB), shares of the footprint "
                "or ranges. Default: 10%",
                [this](std::string_view value) { local_.add(value); });
    options.add("--remote", "LIST",
                "Sizes of the remote cache. Default: a grid up to the footprint",
                [this](std::string_view value) { remote_.add(value); });
    options.flag("--exclusive", "The server drops a page that it has served", is_exclusive_);
    what_ifs_.declare(options);
    report_.declare(options);
    input_.declare(options, {.cuts_overlaps = true, .never_counts_writes = true});
    input_.keep_details();
    block_size_ = *std::ranges::find(options.all(), "--block-size", &Option::name);
  }

  CommandResult run(const Invocation& invocation) override {
    const Execution& execution = invocation.execution;
    const std::vector<Configuration> configurations = what_ifs_.configurations("tier");
    report_.check();
    AccessRules rules = input_.rules();
    const Trace trace = load_pages(execution);
    if (rules.writes == WriteRule::count ||
        (rules.writes == WriteRule::automatic && !trace.is_key_value))
      rules.writes = WriteRule::fill;
    const Workload workload = make_workload(trace, rules, execution);
    const std::uint64_t page_bytes = page_size(workload.objects, *execution.progress);
    if (local_.empty()) local_.add("10%");
    local_.set_unit(Unit::objects);
    remote_.set_unit(Unit::objects);
    const auto local_sizes = in_pages(local_, workload.objects, page_bytes);
    const auto remote_sizes = in_pages(remote_, workload.objects, page_bytes);

    std::vector<tier::Deployment> deployments;
    std::vector<TierCurve> curves;
    for (const Configuration& configuration : configurations) {
      tier::Deployment deployment = deployment_of(configuration, page_bytes);
      deployment.caches.is_exclusive = is_exclusive_;
      for (const std::uint64_t local : local_sizes) {
        curves.push_back(
            {.configuration = configuration.name(),
             .parameters = fmt::format("{}:exclusive={}", all_parameters(configuration),
                                       is_exclusive_ ? "yes" : "no")});
        deployment.caches.local = local;
        for (const std::uint64_t remote : remote_sizes) {
          deployment.caches.remote = remote;
          deployments.push_back(deployment);
        }
      }
    }
    const auto results = tier::evaluate(workload, tier::Pages(workload.objects, trace), page_bytes,
                                        deployments, execution);
    for (std::size_t index = 0; index < curves.size(); ++index) {
      curves[index].results =
          std::span(results).subspan(index * remote_sizes.size(), remote_sizes.size());
    }

    note_devices(*execution.progress);
    CommandResult result{tier_table(curves, page_bytes)};
    for (const report::Finding& finding : report::tier_findings(curves, page_bytes)) {
      result.summary += finding.headline + "\n";
    }
    if (report_.is_wanted()) {
      result.summary +=
          report_.write(report::tier_page(curves, page_bytes, input_.name()), invocation);
    }
    return result;
  }

 private:
  /// Whether every input is a file whose format says that its keys are places on a disk or in a
  /// file.
  bool has_block_requests() const {
    const FormatOptions& format = input_.load_options().format;
    return !input_.is_loaded() && std::ranges::all_of(input_.paths(), [&](const std::string& path) {
      bool has_ranges = false;
      preview_file(path, format, [&](Input& input, const Reading& reading) {
        has_ranges = find_overlap(input, reading, format).requests > 0;
      });
      return has_ranges;
    });
  }

  /// Without `--block-size`, requests for ranges of bytes are cut into the kernel's pages.
  Trace load_pages(const Execution& execution) {
    const auto note = [&](const std::string& text) {
      execution.progress->note(input_.name() + ": " + text);
    };
    const bool is_open = input_.load_options().cuts_overlaps;
    const bool is_cut = is_open && has_block_requests();
    if (is_cut) {
      block_size_.apply(std::to_string(usual_page));
      note("its requests are cut into pages of 4 KiB; --block-size gives another size, or off");
    }
    Trace trace = input_.load_trace(execution);
    const tier::Places places(trace);
    if (const std::size_t count = places.without_index(); count > 0) {
      note(
          fmt::format("{} of {} keys are neither a page's number nor a file and one, so each such "
                      "read from the disk costs a seek",
                      format_count(count), format_count(trace.objects.count())));
    }
    const std::uint64_t unit = is_open && !is_cut ? places.address_unit() : 0;
    if (unit == 0) return trace;
    note(
        fmt::format("its keys look like {}, so its requests are cut into pages of 4 KiB; "
                    "--block-size off takes each key as a page's number",
                    unit == 1 ? "offsets in bytes" : "sectors of 512 bytes"));
    return cut_into_pages(trace, unit, usual_page, execution);
  }

  void note_devices(Progress& progress) const {
    const auto is_given = [&](std::string_view name) { return what_ifs_.is_given(name); };
    if (!is_given("link") && !(is_given("rtt") && is_given("bandwidth"))) {
      progress.note(
          "the link is the paper's of 2013, with 600 µs and 20 MB/s where not given; "
          "--link names another");
    }
    if (!is_given("disk") && !(is_given("seek") && is_given("rotation") && is_given("disk-rate"))) {
      progress.note("the disk is the paper's hard disk; --disk names another");
    }
  }

  std::uint64_t page_size(const Objects& objects, Progress& progress) const {
    if (const std::uint64_t given = input_.load_options().format.block_size) return given;
    if (!objects.has_sizes()) return usual_page;
    const auto [least, most] = std::ranges::minmax(objects.size);
    if (least == most && least > 1) return least;
    progress.note(
        "each key is taken as one page of 4 KiB, whatever its size; --block-size cuts a block "
        "trace into pages");
    return usual_page;
  }

  TraceInput input_;
  Option block_size_;
  SizeList local_;
  SizeList remote_;
  bool is_exclusive_ = false;
  WhatIfOptions what_ifs_{tier_parameters()};
  ReportOutput report_;
};

}  // namespace

CommandInfo tier_command() {
  return {"tier", "Model a page cache that overflows into another machine's memory",
          "cachescope tier disk.vscsi --block-size 4KiB --local 64MiB --link 1gbe,rdma --disk ssd",
          make_command<TierCommand>};
}

}  // namespace cachescope
