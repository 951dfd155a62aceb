#include "host/commands/analyze_prompts.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/report/pages/prefix.hpp"
#include "host/report/wording.hpp"
#include "host/tables/advice_tables.hpp"
#include "traces/preview.hpp"
#include "traces/prompts/prompt_parser.hpp"

namespace cachescope {
namespace {

/// A pipe cannot be looked at beforehand, nor read both as prompts and as blocks.
bool holds_prompts(const TraceInput& input) {
  bool holds = false;
  if (input.paths().empty() || input.is_loaded()) return false;
  preview_file(input.paths()[0], input.load_options().format,
               [&](Input& /*input*/, const Reading& reading) {
                 holds = is_prompt_format(reading.format->name);
               });
  return holds && std::ranges::count(input.paths(), "-") == 0;
}

}  // namespace

void PromptAnalysis::run(const TraceInput& input, SizeList& sizes, const Execution& execution) {
  Progress& progress = *execution.progress;
  if (!holds_prompts(input)) {
    if (options_.given().empty()) return;
    throw UsageError(options_.given() +
                     " needs a readable file of an LLM's prompts; `prefix` also takes a pipe");
  }
  options_.prepare(progress);
  try {
    trace_ = options_.load(input, execution);
  } catch (const Cancelled&) {
    throw;
  } catch (const Error& error) {
    // Its blocks may still be fit for the analysis of any trace.
    if (!options_.given().empty()) throw;
    progress.note(fmt::format("the prefix cache is left out: {}", error.what()));
    return;
  }
  scale_ = options_.scale(trace_, progress);
  std::vector<std::uint64_t> blocks;
  if (!sizes.empty()) {
    SizeList in_blocks;
    bool has_bytes = false;
    for (const CacheRoom& room : resolve_rooms(sizes, "--size", trace_, scale_)) {
      blocks.push_back(room.blocks);
      in_blocks.add({Unit::objects, room.blocks});
      has_bytes |= room.size.unit == Unit::bytes;
    }
    if (has_bytes) sizes = in_blocks;
  }
  if (!input.ttls().empty()) progress.note("nothing expires in the prefix cache, whatever --ttl");
  advice_ = prefix::advise(trace_, blocks, execution);
  std::vector<prefix::Result> all = advice_->curves;
  all.insert(all.end(), advice_->fleets.begin(), advice_->fleets.end());
  note_prefix_assumptions(all, trace_, progress);
  progress.note(
      "the advice and prefix.csv follow whole prompts; the other CSV files count single blocks");
}

CommandResult PromptAnalysis::present(report::Page& page, const Table& usual_advice,
                                      bool keeps_sections) const {
  const prefix::Advice& advice = advice_.value();  // NOLINT(bugprone-unchecked-optional-access)
  Table all = prefix_table(advice.curves, trace_, scale_);
  append_rows(all, prefix_table(advice.fleets, trace_, scale_));
  std::vector<report::Section> sections = report::prefix_sections(advice, all, scale_);
  for (report::Section& section : page.sections) {
    section.title = "Single blocks: " + section.title;
    if (keeps_sections) sections.push_back(std::move(section));
  }
  page.sections = std::move(sections);
  page.subtitle = report::prompts_sentence(trace_);
  page.files.push_back({"prefix.csv", std::move(all)});

  Table own{{"tenant", "policy", "size", "unit", "requests", "hits", "miss_ratio", "error",
             "lru_miss_ratio", "opt_miss_ratio", "engine", "prompts", "tokens", "hit_tokens",
             "hit_ratio", "ceiling", "cache_tokens", "cache_bytes"}};
  for (const auto& [vllm, best, bound] : advice.choices) {
    const prefix::Served& served = best.served;
    const std::uint64_t blocks = best.deployment.caches.blocks[0];
    own.rows.push_back({std::string("*"), best.deployment.engine_name, blocks,
                        std::string("objects"), served.tokens, served.hit_tokens(),
                        1 - served.hit_ratio(), 0.0, 1 - vllm.served.hit_ratio(),
                        1 - bound.served.hit_ratio(), best.deployment.engine_name, served.prompts,
                        served.tokens, served.hit_tokens(), served.hit_ratio(), served.ceiling(),
                        cell_of(BlockScale{.bytes = scale_.tokens}.bytes_of(blocks)),
                        cell_of(scale_.bytes_of(blocks))});
  }
  Table table{usual_advice.columns};
  append_rows(table, own);
  if (const prefix::Result& pick = advice.choices[advice.pick].vllm;
      pick.served.ceiling_tokens > 0) {
    mark_recommendation(table,
                        {{advice.pick, pick.deployment.engine_name, pick.served.hit_ratio()}});
  } else {
    mark_recommendation(table, std::nullopt);
  }
  return {std::move(table),
          report::verdict_text(report::prefix_verdict(advice, scale_)) +
              report::prefix_choices_text(advice, scale_) +
              report::to_text("Other findings", report::prefix_findings(advice, scale_))};
}

}  // namespace cachescope
