#include "analyzers/curves/access_stream.hpp"

#include <algorithm>
#include <numeric>

#include "analyzers/curves/curve_options.hpp"
#include "support/parallel.hpp"

namespace cachescope {

void for_each_run(const Workload& workload, Position first, Position last, std::size_t longest,
                  const std::function<void(const AccessRun&)>& visit) {
  while (first < last) {
    const bool is_warmup = first < workload.warmup;
    const Position end = is_warmup ? std::min(last, workload.warmup) : last;
    const std::size_t count = std::min<Position>(longest, end - first);
    visit(AccessRun{workload.object.span(), workload.flags.span(), is_warmup}.part(first, count));
    first += count;
  }
}

void for_each_run(const Workload& workload, const Execution& execution,
                  const std::function<void(const AccessRun&)>& visit) {
  const std::size_t longest = execution.block_requests > 0 ? execution.block_requests : 1 << 17;
  for_each_run(workload, 0, workload.accesses(), longest, [&](const AccessRun& run) {
    visit(run);
    execution.progress->advance(run.size());
  });
}

std::vector<Volume> count_requests(const Workload& workload, TenantView view) {
  const Objects& objects = workload.objects;
  std::vector<Volume> cells(row_count(objects, view));
  if (view == TenantView::none && !objects.has_sizes() && workload.flags.empty()) {
    return {{workload.accesses() - std::min(workload.warmup, workload.accesses())}};
  }
  for (Position at = workload.warmup; at < workload.accesses(); ++at) {
    if (!workload.is_counted(at)) continue;
    const ObjectId object = workload.object[at];
    cells[view == TenantView::none ? 0 : objects.tenant[object]] +=
        {1, objects.has_sizes() ? objects.size[object] : 0};
  }
  return cells;
}

void for_each_tenant(
    const Workload& workload, const Execution& execution,
    const std::function<void(TenantId, const Workload&, const Execution&)>& visit) {
  struct Accesses {
    std::vector<ObjectId> object;
    std::vector<std::uint8_t> flags;
    Position warmup = 0;
  };
  Execution silent = execution;
  silent.progress = &no_progress();
  const TenantStreams streams(workload);
  std::vector<Accesses> accesses(streams.tenants());
  streams.replay(silent, [&](TenantId tenant, const AccessRun& run) {
    Accesses& own = accesses[tenant];
    own.object.insert(own.object.end(), run.object.begin(), run.object.end());
    own.flags.insert(own.flags.end(), run.flags.begin(), run.flags.end());
    if (run.is_warmup) own.warmup = own.object.size();
  });

  const Buffer<std::uint64_t> hashes = streams.grouped(workload.objects.hash);
  std::vector<TenantId> busiest(streams.tenants());
  std::iota(busiest.begin(), busiest.end(), 0);
  std::ranges::sort(busiest, std::greater(),
                    [&](TenantId id) { return accesses[id].object.size(); });
  parallel_tasks(busiest.size(), [&](std::size_t rank) {
    const TenantId tenant = busiest[rank];
    const ObjectSet objects = streams.objects_of(tenant);
    const Workload own{
        .object = Column(std::move(accesses[tenant].object)),
        .flags = Column(std::move(accesses[tenant].flags)),
        .warmup = accesses[tenant].warmup,
        .objects = {
            .hash = {{hashes.data() + streams.first_object(tenant), objects.count}, nullptr},
            .size = Column(objects.size, nullptr)}};
    visit(tenant, own, silent);
    execution.progress->advance(own.accesses());
  });
}

/// A run of accesses, stably sorted by tenant.
struct TenantStreams::Piece {
  Buffer<Member> members;
  Buffer<ObjectId> object;
  Buffer<std::uint8_t> flags;
  /// Tenant t has [ends[t], ends[t + 1]).
  std::vector<std::uint32_t> ends;
};

TenantStreams::TenantStreams(const Workload& workload)
    : workload_(workload),
      first_object_(workload.objects.tenant_names.size() + 1),
      members_(workload.objects.count()) {
  const Objects& objects = workload.objects;
  for (std::size_t object = 0; object < members_.size(); ++object) {
    const TenantId tenant = objects.tenant[object];
    members_[object] = {tenant, static_cast<ObjectId>(first_object_[tenant + 1]++)};
  }
  std::partial_sum(first_object_.begin(), first_object_.end(), first_object_.begin());
  sizes_ = grouped(objects.size);
}

Buffer<std::uint64_t> TenantStreams::grouped(const Column<std::uint64_t>& values) const {
  Buffer<std::uint64_t> result(values.size());
  for (std::size_t object = 0; object < values.size(); ++object) {
    result[first_object_[members_[object].tenant] + members_[object].object] = values[object];
  }
  return result;
}

ObjectSet TenantStreams::objects_of(TenantId tenant) const {
  const std::size_t count = first_object_[tenant + 1] - first_object_[tenant];
  if (sizes_.empty()) return {count};
  return {count, {sizes_.data() + first_object_[tenant], count}};
}

void TenantStreams::sort(const AccessRun& run, Piece& piece) const {
  constexpr std::size_t lookahead = 32;
  if (piece.object.size() < run.size()) {
    piece = {Buffer<Member>(run.size()), Buffer<ObjectId>(run.size()),
             Buffer<std::uint8_t>(run.flags.size())};
  }
  piece.ends.assign(tenants() + 2, 0);
  for (std::size_t at = 0; at < run.size(); ++at) {
    __builtin_prefetch(&members_[run.object[std::min(at + lookahead, run.size() - 1)]]);
    piece.members[at] = members_[run.object[at]];
    ++piece.ends[piece.members[at].tenant + std::size_t{2}];
  }
  std::partial_sum(piece.ends.begin(), piece.ends.end(), piece.ends.begin());
  for (std::size_t at = 0; at < run.size(); ++at) {
    const Member member = piece.members[at];
    const std::uint32_t place = piece.ends[member.tenant + std::size_t{1}]++;
    piece.object[place] = member.object;
    if (!run.flags.empty()) piece.flags[place] = run.flags[at];
  }
}

void TenantStreams::replay(const Execution& execution,
                           const std::function<void(TenantId, const AccessRun&)>& visit) const {
  const std::size_t piece_length =
      execution.block_requests > 0 ? execution.block_requests : 1 << 20;
  std::vector<Piece> pieces(std::clamp<std::size_t>(thread_count(), 2, 16));
  const std::size_t block_length = piece_length * pieces.size();
  for_each_run(workload_, 0, workload_.accesses(), block_length, [&](const AccessRun& block) {
    parallel_ranges(block.size(), piece_length, [&](std::size_t first, std::size_t last) {
      sort(block.part(first, last - first), pieces[first / piece_length]);
    });
    const auto used = std::span(pieces).first((block.size() + piece_length - 1) / piece_length);
    parallel_ranges(tenants(), 1 + (tenants() / 256), [&](std::size_t first, std::size_t last) {
      for (std::size_t tenant = first; tenant < last; ++tenant) {
        for (const Piece& piece : used) {
          const AccessRun sorted{piece.object, piece.flags, block.is_warmup};
          const std::size_t count = piece.ends[tenant + 1] - piece.ends[tenant];
          if (count > 0)
            visit(static_cast<TenantId>(tenant), sorted.part(piece.ends[tenant], count));
        }
      }
    });
    execution.progress->advance(block.size());
  });
}

}  // namespace cachescope
