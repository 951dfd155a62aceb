#include "host/options/prompt_options.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "traces/io/text_file.hpp"
#include "traces/prompts/load_prompts.hpp"
#include "traces/prompts/prompt_parser.hpp"

namespace cachescope {
namespace {

std::uint64_t up_to(std::uint64_t most, std::uint64_t value) {
  if (value == 0 || value > most) throw UsageError("must be from 1 to " + format_count(most));
  return value;
}

}  // namespace

void PromptOptions::declare(OptionList& options) {
  using prefix::KvType;
  OptionList own;
  own.add("--block-tokens", "N",
          "Tokens in a block: the trace's own, or a multiple. Default: as the trace states, or its "
          "lengths imply",
          [this](std::string_view value) {
            block_tokens_ =
                static_cast<std::uint32_t>(up_to(most_prompt_tokens, parse_count(value)));
          });
  own.text("--model", "FILE",
           "A Hugging Face config.json, or its folder, to turn blocks into bytes", model_);
  own.choice<KvType>("--kv-dtype",
                     "The cache's elements: bf16, fp16, fp32, fp8, or fp8_ds_mla for packed MLA. "
                     "Default: auto, the model's",
                     {{"auto", KvType::automatic},
                      {"fp32", KvType::fp32},
                      {"bf16", KvType::fp16},
                      {"bfloat16", KvType::fp16},
                      {"fp16", KvType::fp16},
                      {"float16", KvType::fp16},
                      {"fp8", KvType::fp8},
                      {"fp8_e4m3", KvType::fp8},
                      {"fp8_e5m2", KvType::fp8},
                      {"fp8_ds_mla", KvType::fp8_packed}},
                     serving_.type)
      .value_name = "TYPE";
  own.add("--tensor-parallel", "N", "GPUs in a replica; sizes are their total. Default: 1",
          [this](std::string_view value) {
            serving_.tensor_parallel = up_to(4096, parse_count(value));
          });
  own.add("--bytes-per-token", "SIZE", "In place of --model", [this](std::string_view value) {
    bytes_per_token_ = up_to(prefix::most_bytes_per_token, parse_bytes(value));
  });
  own.flag("--state-per-block",
           "Count the state of a model's linear-attention layers in each block",
           has_state_per_block_);
  const std::size_t first = options.all().size();
  for (const Option& option : own.all()) {
    Option& added = options.add("", "", "", {}) = option;
    added.apply = [this, option](std::string_view value) {
      given_ = option.name;
      option.apply(value);
    };
  }
  options.group_from(first, "An LLM's prompts");
}

void PromptOptions::prepare(Progress& progress) {
  layout_.bytes_per_token = bytes_per_token_;
  if (model_.empty()) {
    if (serving_.type != prefix::KvType::automatic || serving_.tensor_parallel > 1 ||
        has_state_per_block_)
      throw UsageError("--kv-dtype, --tensor-parallel and --state-per-block need --model");
    return;
  }
  if (bytes_per_token_ > 0) throw UsageError("give --model or --bytes-per-token, not both");
  if (std::error_code ignored; std::filesystem::is_directory(model_, ignored))
    model_ = (std::filesystem::path(model_) / "config.json").string();
  const std::string text = read_text(model_);
  layout_ = naming_input(model_, [&] { return prefix::parse_model_config(text, serving_); });
  if (has_state_per_block_ && layout_.state_bytes == 0)
    throw UsageError(model_ + ": --state-per-block needs linear-attention layers of a known size");
  for (const std::string& note : layout_.notes) progress.note(model_ + ": " + note);
  if (serving_.tensor_parallel > 1) {
    progress.note(fmt::format("sizes in bytes are the total over a replica's {} GPUs",
                              serving_.tensor_parallel));
  }
}

PromptTrace PromptOptions::load(const TraceInput& input, const Execution& execution) const {
  if (input.is_loaded()) {
    throw UsageError(
        "a loaded trace keeps the blocks, but not the prompts that they belong to; give the path "
        "of its file");
  }
  PromptTrace trace = load_prompts(input.paths(), input.load_options(), block_tokens_, execution);
  set_warmup(trace, input.rules().warmup);
  return trace;
}

BlockScale PromptOptions::scale(const PromptTrace& trace, Progress& progress) const {
  BlockScale scale{trace.block_tokens, layout_.bytes_per_token * trace.block_tokens};
  if (layout_.window > 0) {
    std::uint64_t tokens = 0;
    double bytes = 0;
    for (const Prompt& prompt : trace.prompts) {
      tokens += prompt.tokens;
      bytes += prompt.tokens * layout_.mean_bytes_per_token(prompt.tokens);
    }
    const auto mean = static_cast<std::uint64_t>(std::llround(bytes / static_cast<double>(tokens)));
    progress.note(fmt::format(
        "{}: layers with a sliding window of {} are counted with every token, which a hit at any "
        "block needs{}",
        model_, format_count(layout_.window),
        mean == layout_.bytes_per_token
            ? ""
            : fmt::format("; to resume only at their ends, these prompts need {} bytes a token",
                          format_count(mean))));
  }
  if (layout_.state_bytes > 0) {
    progress.note(fmt::format(
        "{}: its linear-attention layers need {} bytes for each position that can be resumed. {}",
        model_, format_count(layout_.state_bytes),
        has_state_per_block_
            ? "Each block is counted with one such state"
            : fmt::format("That is not counted; --state-per-block adds it to each block's {}",
                          format_bytes(scale.bytes))));
  }
  if (has_state_per_block_) scale.bytes += layout_.state_bytes;
  return scale;
}

std::vector<CacheRoom> resolve_rooms(SizeList sizes, std::string_view option,
                                     const PromptTrace& trace, const BlockScale& scale) {
  // A list needs only the number of objects for its shares, and some size to allow bytes.
  const Objects blocks{.hash = Column(Buffer<std::uint64_t>(trace.blocks())),
                       .size = Column(std::vector<std::uint64_t>{1})};
  sizes.set_unit(Unit::objects);
  std::vector<CacheRoom> rooms;
  for (const CacheSize size : sizes.resolve(blocks)) {
    if (size.unit == Unit::objects) {
      rooms.push_back({size, size.amount});
      continue;
    }
    if (scale.bytes == 0) {
      throw UsageError(
          fmt::format("{} in bytes needs --model config.json or --bytes-per-token", option));
    }
    if (size.amount < scale.bytes) {
      throw UsageError(fmt::format("{} {} is less than one block of {}", option, describe(size),
                                   format_bytes(scale.bytes)));
    }
    rooms.push_back({size, size.amount / scale.bytes});
  }
  return rooms;
}

void note_prefix_assumptions(std::span<const prefix::Result> results, const PromptTrace& trace,
                             Progress& progress) {
  using prefix::Result;
  const auto any = [&](auto holds) { return std::ranges::any_of(results, holds); };
  const auto routes_by = [&](prefix::Route route) {
    return any([&](const Result& result) { return result.deployment.fleet.route == route; });
  };
  progress.note(
      "prompts run one at a time, with no batching or decoding; on a server, running requests take "
      "room as well");
  if (any([](const Result& result) { return result.served.oversized > 0; })) {
    progress.note(
        fmt::format("the longest prompt needs {} blocks. One that does not fit the GPU's cache, "
                    "which an engine would refuse, counts as a miss and changes nothing; see the "
                    "column oversized",
                    format_count(trace.longest_prompt())));
  }
  if (routes_by(prefix::Route::sticky) && !trace.has_sessions) {
    progress.note(
        "the trace names no sessions, so sticky routing knows a conversation by its first block "
        "after the text that three or more share");
  }
  if (routes_by(prefix::Route::longest_prefix))
    progress.note("routing by prefix takes a replica's load to be the prompts sent to it so far");
}

}  // namespace cachescope
