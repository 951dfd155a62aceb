#include "analyzers/prefix/replica.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "analyzers/curves/optimum.hpp"
#include "analyzers/prefix/engines.hpp"
#include "analyzers/simulation/queue_order.hpp"
#include "support/parallel.hpp"
#include "traces/column_writer.hpp"

namespace cachescope::prefix {
namespace {

using ByTenant = std::span<Served>;

Served& part_of(ByTenant served, const Prompt& prompt) {
  return served[served.size() > 1 ? prompt.tenant : 0];
}

/// All that does not depend on the caches.
std::vector<Served> demand(const PromptTrace& trace, std::size_t tenants) {
  std::vector<Served> served(tenants);
  std::uint32_t seen = 0;
  for (std::size_t index = 0; index < trace.prompts.size(); ++index) {
    const Prompt& prompt = trace.prompts[index];
    // Blocks are numbered as they first come, so a prompt's new ones run from `seen` to its tail.
    const std::uint32_t fresh = std::max(seen, prompt.tail + 1) - seen;
    seen += fresh;
    if (index < trace.warmup) continue;
    const std::uint64_t hits =
        std::min(trace.full_blocks(prompt) - fresh, trace.reusable_blocks(prompt));
    part_of(served, prompt) += {1, prompt.tokens, hits * trace.block_tokens};
  }
  return served;
}

/// The tiers below the GPU.
class LowerTiers {
 public:
  LowerTiers(const PromptTrace& trace, const Caches& caches) : is_exclusive_(caches.is_exclusive) {
    for (std::size_t number = 1; number < tier_count; ++number) {
      const std::uint64_t capacity = caches.blocks[number];
      if (capacity == 0) continue;
      tiers_.push_back(
          {number, capacity, {counted_setup(capacity), LruOrder<CountedItem>(trace.blocks())}});
    }
  }

  /// The first that holds it, or 0.
  std::size_t find(BlockId block) const {
    for (const Tier& tier : tiers_) {
      if (tier.cache.contains(block)) return tier.number;
    }
    return 0;
  }

  /// After the GPU has served a prompt.
  void update(std::span<const BlockId> path, std::span<const BlockId> evicted,
              const GpuCache& gpu) {
    for (Tier& tier : tiers_) {
      for (std::size_t depth = path.size(); depth-- > 0;) {
        if (!is_exclusive_) {
          tier.cache.access({path[depth]});
        } else if (tier.cache.contains(path[depth])) {
          tier.cache.erase({path[depth]});
        }
      }
    }
    if (!is_exclusive_) return;
    for (const BlockId block : evicted) {
      if (!gpu.holds(block) && find(block) == 0) demote(block);
    }
  }

 private:
  struct Tier {
    std::size_t number;
    std::uint64_t capacity;
    Cache<CountedItem, LruOrder<CountedItem>> cache;
  };

  void demote(BlockId block) {
    for (Tier& tier : tiers_) {
      const bool is_full = tier.cache.occupancy() == tier.capacity;
      const BlockId victim = is_full ? tier.cache.evict().id : no_block;
      tier.cache.access({std::exchange(block, victim)});
      if (!is_full) return;
    }
  }

  bool is_exclusive_;
  std::vector<Tier> tiers_;
};

void replay(const PromptTrace& trace, const Caches& caches, ByTenant served,
            const Execution& execution) {
  const std::uint64_t capacity = caches.blocks[0];
  const auto gpu = caches.engine == Engine::vllm ? vllm_cache(trace, capacity)
                                                 : sglang_cache(trace, capacity, caches.engine);
  LowerTiers lower(trace, caches);
  std::vector<BlockId> evicted;
  Served uncounted;
  for_each_prompt(trace, execution, [&](const Prompt& prompt, auto path, bool is_counted) {
    Served& part = is_counted ? part_of(served, prompt) : uncounted;
    if (trace.needed_blocks(prompt) > capacity) {
      ++part.oversized;
      return;
    }
    evicted.clear();
    std::size_t hits = gpu->serve(prompt, path, evicted);
    part.found[0] += hits * trace.block_tokens;
    if (!caches.has_tiers()) return;
    for (const std::size_t reusable = trace.reusable_blocks(prompt); hits < reusable; ++hits) {
      const std::size_t tier = lower.find(path[hits]);
      if (tier == 0) break;
      part.found[tier] += trace.block_tokens;
    }
    lower.update(path, evicted, *gpu);
  });
}

/// vLLM's caches at all sizes at once. A tier and those above it hold the top of one stack: as much
/// of it as their sum if they are exclusive, and else as much as the largest.
class OnePass {
 public:
  OnePass(const PromptTrace& trace, std::span<const Caches> all, std::size_t tenants,
          const Execution& execution)
      : longest_prompt_(trace.longest_prompt()), has_copies_(repeated_endings(trace) > 0) {
    for (const Caches& caches : all) {
      if (!applies(caches)) continue;
      for (std::size_t tier = 0; tier < tier_count; ++tier) {
        if (caches.blocks[tier] == 0) continue;
        const auto [as_engine, size] = reach_of(caches, tier);
        stacks_[as_engine].sizes.push_back(size);
      }
    }
    for (auto& [as_engine, stack] : stacks_) {
      std::ranges::sort(stack.sizes);
      stack.sizes.erase(std::ranges::unique(stack.sizes).begin(), stack.sizes.end());
      stack.curve = stack_curve(trace, stack.sizes, as_engine, tenants, execution);
    }
  }

  /// False, with nothing set, where the pass is not exact.
  bool answer(const Caches& caches, ByTenant served) const {
    if (!applies(caches)) return false;
    for (std::size_t tier = 0; tier < tier_count; ++tier) {
      if (caches.blocks[tier] == 0) continue;
      const auto [as_engine, size] = reach_of(caches, tier);
      const Stack& stack = stacks_.at(as_engine);
      const auto at = std::ranges::lower_bound(stack.sizes, size) - stack.sizes.begin();
      for (std::size_t tenant = 0; tenant < served.size(); ++tenant) {
        const std::uint64_t above = served[tenant].hit_tokens();
        served[tenant].found[tier] = std::max(stack.curve[at][tenant], above) - above;
      }
    }
    return true;
  }

 private:
  struct Stack {
    std::vector<std::uint64_t> sizes;
    StackCurve curve;
  };

  /// Second copies take room on the GPU alone, so that it may lack what a smaller tier has.
  bool applies(const Caches& caches) const {
    if (caches.engine != Engine::vllm || caches.blocks[0] < longest_prompt_) return false;
    const auto is_nested = [&](std::uint64_t blocks) {
      return blocks == 0 || (!caches.is_exclusive && blocks >= caches.blocks[0]);
    };
    return !has_copies_ || (is_nested(caches.blocks[1]) && is_nested(caches.blocks[2]));
  }

  static std::pair<bool, std::uint64_t> reach_of(const Caches& caches, std::size_t tier) {
    if (!caches.is_exclusive) return {tier == 0, caches.blocks[tier]};
    return {true, std::reduce(caches.blocks.begin(), caches.blocks.begin() + tier + 1)};
  }

  std::uint64_t longest_prompt_;
  bool has_copies_;
  std::map<bool, Stack> stacks_;
};

/// Belady's optimum over the blocks, free of the need to keep a prefix or the running prompt. Any
/// engine's hits are a schedule that it could have chosen.
void bound(const PromptTrace& trace, std::span<const Caches> all,
           std::vector<std::vector<Served>>& served, const Execution& execution) {
  const auto room_of = [](const Caches& caches) {
    return CacheSize{Unit::objects, std::reduce(caches.blocks.begin(), caches.blocks.end())};
  };
  std::map<CacheSize, std::uint64_t> hits;
  for (const Caches& caches : all) {
    if (caches.engine == Engine::bound) hits[room_of(caches)] = 0;
  }
  if (hits.empty() || trace.blocks() == 0) return;
  ColumnWriter<ObjectId> objects(execution);
  ColumnWriter<std::uint8_t> flags(execution);
  Workload workload{.objects = {.hash = Column(Buffer<std::uint64_t>(trace.blocks()))}};
  for_each_prompt(trace, execution, [&](const Prompt& prompt, auto path, bool is_counted) {
    if (path.empty()) return;
    objects.append(path);
    const std::span<std::uint8_t> own = flags.extend(path.size());
    std::ranges::fill(own, 0);
    if (trace.reusable_blocks(prompt) < path.size()) own.back() = AccessFlag::uncounted;
    if (!is_counted) workload.warmup = objects.size();
  });
  workload.object = objects.finish();
  workload.flags = flags.finish();
  CurveOptions options;
  for (const auto& entry : hits) options.sizes.push_back(entry.first);
  for (const Outcome& row : optimum_curves(workload, options, Bypass::yes, execution))
    hits[row.size] = row.counts.hits;
  for (std::size_t index = 0; index < all.size(); ++index) {
    if (all[index].engine == Engine::bound)
      served[index][0].found[0] = hits[room_of(all[index])] * trace.block_tokens;
  }
}

}  // namespace

std::vector<std::vector<Served>> serve(const PromptTrace& trace, std::span<const Caches> all,
                                       std::size_t tenants, const Execution& execution) {
  std::vector<std::vector<Served>> served(all.size(), demand(trace, tenants));
  bound(trace, all, served, execution);
  std::vector<std::size_t> left;
  const OnePass pass(trace, all, tenants, execution);
  for (std::size_t index = 0; index < all.size(); ++index) {
    if (all[index].engine != Engine::bound && !pass.answer(all[index], served[index]))
      left.push_back(index);
  }
  execution.progress->begin("prefix caches", left.size());
  parallel_tasks(left.size(), [&](std::size_t task) {
    replay(trace, all[left[task]], served[left[task]], execution);
    execution.progress->advance(1);
  });
  return served;
}

}  // namespace cachescope::prefix
