#include "traces/prompts/load_prompts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "support/pipeline.hpp"
#include "support/text.hpp"
#include "traces/formats/format.hpp"
#include "traces/load.hpp"
#include "traces/merge.hpp"
#include "traces/native/native.hpp"
#include "traces/prompts/block_tokens.hpp"
#include "traces/prompts/prompt_builder.hpp"
#include "traces/prompts/prompt_parser.hpp"
#include "traces/text/rows.hpp"
#include "traces/time_order.hpp"

namespace cachescope {
namespace {

constexpr std::size_t most_prompts = std::size_t{1} << 30;

/// Decodes the input's text, and names its format.
std::string_view choose_format(Input& input, const FormatOptions& options) {
  if (is_native(input.stream().peek(64))) {
    throw Error(
        "a converted trace keeps the blocks, but not the prompts that they belong to; give the "
        "file that it was converted from");
  }
  std::string_view found;
  if (!options.encoding.empty() || input.is_text()) {
    input.decode_text(options.encoding);
    // A session may be one line that is too long for a sample.
    found = prompt_format_of(input.stream().peek(1 << 16));
    if (found != "sessions") found = prompt_format_of(input.sample());
    if (!options.format.empty()) found = find_format(options.format).name;
  }
  if (is_prompt_format(found)) return found;
  throw Error(
      "it holds no prompts: those are JSON with input_length and hash_ids on each line (mooncake, "
      "qwen), or an agent's requests (sessions). A converted trace has lost them");
}

class PromptLoader {
 public:
  PromptLoader(const LoadOptions& options, const Execution& execution)
      : options_(options), execution_(execution) {}

  /// `name` is that of the tenant, where the file is one.
  void read(const std::string& path, std::size_t place, const std::string& name) {
    Input input(path);
    const std::string_view format = choose_format(input, options_.format);
    if (!format_.empty() && format != format_)
      throw Error(fmt::format("it is {}, and the files before it are {}", format, format_));
    format_ = format;
    runs_.push_back({input.name(), place, trace_.prompts.size()});
    file_name_ = name;
    if (format == "sessions") {
      read_sessions(input);
    } else {
      read_lines(input);
    }
    if (runs_.back().records > 0) return;
    if (!options_.skip_bad) throw Error("it has no prompts");
    runs_.pop_back();
  }

  PromptTrace finish(std::uint32_t wanted) && {
    if (runs_.empty()) throw Error("no file has a sound prompt");
    trace_.parent = tree_.parents();
    tree_ = {};
    trace_.block_tokens = own_block_tokens(wanted);
    const std::vector<bool> is_sound = settle_lengths();
    lengths_ = std::vector<PromptLength>();
    places_ = std::vector<std::uint32_t>();
    for (Prompt& prompt : trace_.prompts) prompt.session = chats_.session_of(prompt.session);
    chats_ = {};
    std::vector<std::uint32_t> order = time_order();
    std::erase_if(order, [&](std::uint32_t index) { return !is_sound[index]; });
    if (order.size() > options_.limit) order.resize(options_.limit);
    if (order.empty()) throw Error(subject() + ": no prompt is left");
    PromptTrace trace = PromptSelector(trace_, grouping(wanted)).select(order);
    trace.tenant_names = std::move(trace_.tenant_names);
    if (models_.size() > 1) {
      note(fmt::format("the prompts went to {} models, and are taken to share one cache",
                       models_.size()));
    }
    return trace;
  }

 private:
  std::string subject() const {
    return runs_.size() == 1 ? runs_[0].name : fmt::format("the {} files", runs_.size());
  }
  void note(const std::string& text) const { execution_.progress->note(subject() + ": " + text); }

  void note_skipped(const std::string& name, std::uint64_t count, std::string_view things,
                    const std::string& first_fault) const {
    if (count == 0) return;
    execution_.progress->note(fmt::format("{}: skipped {} of its {}; the first is at {}", name,
                                          format_count(count), things, first_fault));
  }

  TenantId tenant_named(const std::string& name) {
    const auto [entry, is_new] = tenants_.try_emplace(name, tenants_.size());
    if (is_new) trace_.tenant_names.push_back(name);
    return entry->second;
  }

  void add(const PromptBatch& batch, const PromptRecord& record, std::uint64_t scope,
           std::uint32_t chat, TenantId tenant) {
    if (trace_.prompts.size() == most_prompts) throw Error("too many prompts; give --limit");
    if (record.block_tokens != 0 && stated_ != 0 && record.block_tokens != stated_) {
      throw Error(fmt::format("{} {}: block_size is {}, and was {} before", place_word(),
                              record.place, record.block_tokens, stated_));
    }
    if (record.block_tokens != 0) stated_ = record.block_tokens;
    timed_ += record.time ? 1 : 0;
    trace_.prompts.push_back({record.time.value_or(0), tree_.add(batch.ids_of(record), scope),
                              record.tokens.value_or(0), chat, tenant});
    lengths_.push_back({record.tokens.value_or(0), record.id_count});
    places_.push_back(static_cast<std::uint32_t>(record.place));
    ++runs_.back().records;
  }
  std::string_view place_word() const { return format_ == "sessions" ? "request" : "line"; }

  std::uint32_t chat_of(const PromptRecord& record, std::uint64_t scope) {
    if (!record.chat) return chats_.add();
    trace_.has_sessions = true;
    const std::uint32_t chat = chats_.named(*record.chat + mix(scope));
    if (record.parent_chat) chats_.join(chat, chats_.named(*record.parent_chat + mix(scope)));
    return chat;
  }

  void read_lines(Input& input) {
    struct Slot {
      PromptParser parser;
      PromptBatch batch;
      std::uint64_t lines = 0;
    };
    const PromptTimes times = prompt_times(format_, input.sample(), options_.format.time_unit);
    if (!times.note.empty()) execution_.progress->note(input.name() + ": " + times.note);
    const std::uint64_t scope = options_.tenant_per_file ? runs_.back().given_place : 0;
    const TenantId tenant = options_.tenant_per_file ? tenant_named(file_name_) : 0;
    std::vector<Slot> slots(pipeline_slots());
    const auto parse = [&](std::size_t index, Cursor& cursor) {
      Slot& slot = slots[index];
      while (!cursor.rest.empty()) {
        const std::string_view line = cursor.take_line();
        slot.lines = cursor.lines;
        if (is_remark(line)) continue;
        slot.parser.parse_line(line, times.unit, slot.batch);
        slot.batch.prompts.back().place = cursor.lines;
      }
    };
    std::uint64_t lines = 0;
    const auto deliver = [&](std::size_t index) {
      Slot& slot = slots[index];
      for (PromptRecord& record : slot.batch.prompts) {
        record.place += lines;
        add(slot.batch, record, scope, chat_of(record, scope), tenant);
        if (runs_.back().records == options_.limit) return false;
      }
      lines += std::exchange(slot.lines, 0);
      slot.batch.prompts.clear();
      slot.batch.ids.clear();
      return true;
    };
    try {
      read_pieces(input, {}, options_.skip_bad, {parse, deliver}, execution_);
    } catch (const BadRecord& bad) {
      throw Error(fmt::format("{} (read as {}; --skip-bad goes on)", bad.what(), format_));
    }
  }

  void read_sessions(Input& input) {
    std::string_view text;
    for (std::size_t length = 1 << 16;; length *= 2) {
      text = input.stream().peek(length);
      if (text.size() < length) break;
    }
    PromptParser parser;
    trace_.has_sessions = true;
    std::uint64_t skipped = 0;
    std::string first_fault;
    for (Cursor cursor{text}; !cursor.rest.empty();) {
      execution_.progress->advance(0);
      const std::string_view before = text.substr(0, text.size() - cursor.rest.size());
      try {
        add(parser.parse_session(cursor, options_.format.time_unit.value_or(TimeUnit::seconds)));
      } catch (const BadRecord& bad) {
        if (skipped++ > 0) continue;
        first_fault = fmt::format("line {}: {}", std::ranges::count(before, '\n') + 1, bad.what());
        if (!options_.skip_bad) throw Error(first_fault + " (read as sessions)");
      }
    }
    note_skipped(input.name(), skipped, "sessions", first_fault);
  }

  void add(const Session& session) {
    const std::uint32_t chat = chats_.add();
    const bool is_named = !session.name.empty() && !options_.tenant_per_file;
    const TenantId tenant = tenant_named(is_named ? session.name : file_name_);
    for (const PromptRecord& record : session.batch.prompts)
      add(session.batch, record, session.shares_ids ? 0 : chat + 1, chat, tenant);
    models_.insert(session.models.begin(), session.models.end());
    if (!session.shares_ids && ++local_sessions_ == 2) {
      execution_.progress->note(
          "each session starts at time 0 and has ids of its own, so a system prompt that sessions "
          "share is not seen as shared");
    }
  }

  std::uint32_t own_block_tokens(std::uint32_t wanted) const {
    std::vector<PromptLength> known = lengths_;
    std::erase_if(known, [](PromptLength length) { return length.tokens == 0; });
    const auto state = [&](std::uint32_t tokens, std::string_view source) {
      note(fmt::format("read as {}, with blocks of {} tokens, {}", format_, tokens, source));
      return tokens;
    };
    if (stated_ != 0) return state(stated_, "as block_size says");
    const auto fits = [&](PromptLength length) { return length.fits(wanted); };
    if (wanted != 0 && std::ranges::all_of(known, fits)) return state(wanted, "as given");
    if (known.empty()) {
      throw Error(subject() + ": no prompt has an input_length; give --block-tokens to take " +
                  "every block as full");
    }
    const std::uint32_t customary = format_ == "mooncake" ? 512 : format_ == "qwen" ? 16 : 64;
    const InferredBlock inferred = infer_block_tokens(known, customary);
    if (inferred.tokens != 0 && wanted % inferred.tokens == 0) {
      return state(inferred.tokens, inferred.is_certain
                                        ? "as the lengths imply"
                                        : "the likeliest for the lengths; --block-tokens sets it");
    }
    if (wanted != 0) return wanted;  // which some prompt will be found to contradict
    throw Error(subject() +
                ": its lengths do not tell how many tokens a block has; give --block-tokens");
  }

  std::uint32_t grouping(std::uint32_t wanted) const {
    const std::uint32_t own = trace_.block_tokens;
    if (wanted == 0 || wanted == own) return 1;
    if (wanted % own != 0) {
      throw Error(fmt::format(
          "{}: its blocks have {} tokens, so --block-tokens must be that or a multiple of it",
          subject(), own));
    }
    note(fmt::format("every {} of its blocks are joined into one of {} tokens", wanted / own,
                     wanted));
    return wanted / own;
  }

  /// Leaves out the ids of partial blocks. Returns which prompts have as many ids as they should.
  std::vector<bool> settle_lengths() {
    const std::uint64_t block = trace_.block_tokens;
    std::vector<bool> is_sound(lengths_.size(), true);
    std::uint64_t unmeasured = 0;
    for (const InputRun& run : runs_) {
      std::uint64_t skipped = 0;
      std::string first_fault;
      for (std::size_t index = run.first; index < run.first + run.records; ++index) {
        Prompt& prompt = trace_.prompts[index];
        const std::uint32_t ids = lengths_[index].ids;
        if (prompt.tokens == 0) {
          prompt.tokens = std::min<std::uint64_t>(ids * block, most_prompt_tokens);
          ++unmeasured;
        }
        if (PromptLength{prompt.tokens, ids}.fits(block)) {
          if (ids > trace_.full_blocks(prompt)) prompt.tail = trace_.parent[prompt.tail];
          continue;
        }
        is_sound[index] = false;
        if (skipped++ > 0) continue;
        first_fault = fmt::format("{} {}: {} hash ids do not fit {} tokens in blocks of {}",
                                  place_word(), places_[index], ids, prompt.tokens, block);
        if (!options_.skip_bad) {
          throw Error(fmt::format("{}: {}; check --block-tokens, or go on with --skip-bad",
                                  run.name, first_fault));
        }
      }
      note_skipped(run.name, skipped, "prompts", first_fault);
    }
    if (unmeasured > 0) {
      note(fmt::format("{} of {} prompts have no input_length, so their blocks are taken as full",
                       format_count(unmeasured), format_count(lengths_.size())));
    }
    return is_sound;
  }

  std::vector<std::uint32_t> time_order() {
    std::vector<Prompt>& prompts = trace_.prompts;
    std::vector<std::uint32_t> order(prompts.size());
    std::iota(order.begin(), order.end(), 0);
    trace_.has_times = timed_ == prompts.size();
    if (options_.order == RecordOrder::given) return order;
    if (!trace_.has_times) {
      if (timed_ > 0 || runs_.size() > 1)
        note("not every prompt has a timestamp, so they are taken in the order given");
      return order;
    }
    if (format_ == "sessions") {
      // No time is wild here: an agent may well wait for hours.
      std::ranges::stable_sort(order, {}, [&](std::uint32_t index) {
        return std::tie(prompts[index].time, trace_.tenant_names[prompts[index].tenant]);
      });
      return order;
    }
    // The rules for any trace, on one whose keys are the prompts' places.
    std::vector<Time> times(prompts.size());
    std::ranges::transform(prompts, times.begin(), &Prompt::time);
    for (InputRun& run : runs_) run.pace.add(std::span(times).subspan(run.first, run.records));
    const Trace ordered = put_in_time_order(
        {.object = Column(order),
         .time = Column(std::move(times)),
         .objects = {.hash = Column(std::vector<std::uint64_t>(order.begin(), order.end()))}},
        runs_, {.order = options_.order}, execution_);
    for (std::size_t at = 0; at < order.size(); ++at) {
      order[at] = static_cast<std::uint32_t>(ordered.objects.hash[ordered.object[at]]);
      prompts[order[at]].time = ordered.time[at];
    }
    return order;
  }

  const LoadOptions& options_;
  const Execution& execution_;
  std::string_view format_;
  std::string file_name_;
  std::vector<InputRun> runs_;
  BlockTree tree_;
  Conversations chats_;
  std::map<std::string, TenantId> tenants_;
  std::set<std::string> models_;
  /// Until `finish`, a tail may be a partial block, and a length that is not known is 0.
  PromptTrace trace_;
  std::vector<PromptLength> lengths_;
  std::vector<std::uint32_t> places_;
  std::uint32_t stated_ = 0;
  std::size_t timed_ = 0;
  std::size_t local_sessions_ = 0;
};

}  // namespace

PromptTrace load_prompts(std::span<const std::string> paths, const LoadOptions& options,
                         std::uint32_t block_tokens, const Execution& execution) {
  if (std::ranges::count(paths, "-") > 1) throw UsageError("standard input can be read only once");
  if (options.interleave || options.tenant_prefix_end != '\0')
    throw UsageError("prompts take neither --interleave nor --tenant-by-prefix");
  PromptLoader loader(options, execution);
  const std::vector<std::string> names = tenant_names_of(paths);
  std::size_t empty = 0;
  for (std::size_t place = 0; place < paths.size(); ++place) {
    naming_input(paths[place], [&] {
      try {
        loader.read(paths[place], place, names[place]);
      } catch (const EmptyInput&) {
        if (++empty == paths.size()) throw;
        execution.progress->note(input_name(paths[place]) + ": it is empty");
      }
    });
  }
  return std::move(loader).finish(block_tokens);
}

void set_warmup(PromptTrace& trace, const Warmup& warmup) {
  const std::vector<Prompt>& prompts = trace.prompts;
  trace.warmup = warmup.share > 0 ? share_of(prompts.size(), warmup.share) : warmup.requests;
  if (warmup.duration > 0) {
    if (!trace.has_times)
      throw Error("this trace has no times; give --warmup in prompts or as a share, such as 10%");
    const auto is_past = [&](Time time) { return time - prompts[0].time >= warmup.duration; };
    trace.warmup = static_cast<std::size_t>(std::ranges::find_if(prompts, is_past, &Prompt::time) -
                                            prompts.begin());
  }
  if (trace.warmup >= prompts.size()) throw Error("--warmup covers every prompt of the trace");
}

}  // namespace cachescope
