#include "traces/merge.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <functional>
#include <queue>
#include <set>

#include "support/error.hpp"
#include "support/text.hpp"
#include "traces/column_writer.hpp"
#include "traces/interner.hpp"
#include "traces/label.hpp"
#include "traces/preview.hpp"
#include "traces/renumbering.hpp"

namespace cachescope {
namespace {

void refuse_repeated_paths(std::span<const std::string> paths) {
  std::set<std::string> seen;
  for (const std::string& path : paths) {
    if (seen.insert(path).second) continue;
    throw UsageError(
        fmt::format("{} is given twice, and --tenant-per-file needs a name for each tenant", path));
  }
}

template <class T>
bool any_has(const std::vector<Trace>& parts, Column<T> Trace::* column) {
  return std::ranges::any_of(parts, [&](const Trace& part) { return !(part.*column).empty(); });
}

/// The parts' objects end to end, each part a tenant.
Trace join_objects(const std::vector<Trace>& parts, std::vector<std::string> names) {
  std::vector<std::uint64_t> hashes;
  std::vector<std::uint64_t> sizes;
  std::vector<TenantId> tenants;
  std::vector<std::uint64_t> key_ends;
  std::vector<char> key_bytes;
  const bool has_texts =
      std::ranges::any_of(parts, [](const Trace& part) { return !part.keys.end.empty(); });
  Trace joined;
  for (TenantId tenant = 0; tenant < parts.size(); ++tenant) {
    const Trace& part = parts[tenant];
    const std::uint64_t salt = salt_of(label_of(names[tenant]));
    for (ObjectId object = 0; object < part.objects.count(); ++object) {
      hashes.push_back(mix(unmix(part.objects.hash[object]) + salt));
      if (!has_texts) continue;
      std::string text(part.keys.of(object));
      if (!text.empty() && part.objects.has_tenants()) {
        text.insert(0, part.objects.tenant_names[part.objects.tenant[object]] + '\x1f');
      }
      key_bytes.insert(key_bytes.end(), text.begin(), text.end());
      key_ends.push_back(key_bytes.size());
    }
    sizes.insert(sizes.end(), part.objects.size.begin(), part.objects.size.end());
    tenants.resize(hashes.size(), tenant);
    joined.size_changes += part.size_changes;
  }
  if (hashes.size() > Interner::most_ids) throw Error("the files have too many objects together");
  if (sizes.size() != hashes.size()) sizes.clear();
  joined.objects = {Column(std::move(hashes)), Column(std::move(sizes)), Column(std::move(tenants)),
                    std::move(names)};
  joined.keys = {Column(std::move(key_ends)), Column(std::move(key_bytes))};
  return joined;
}

/// A file without writes means the same under every rule for them.
bool is_key_value(const std::vector<Trace>& parts) {
  const auto agrees = [](const Trace& part) {
    return part.is_key_value || std::ranges::count(part.operation, Operation::write) == 0;
  };
  return std::ranges::any_of(parts, &Trace::is_key_value) && std::ranges::all_of(parts, agrees);
}

/// Deals out the parts' records, each part's in its own order.
class MergeOrder {
 public:
  struct Place {
    std::size_t part;
    Position at;
  };

  MergeOrder(const std::vector<Trace>& parts, bool by_time)
      : parts_(parts), by_time_(by_time), next_(parts.size()) {
    for (std::size_t part = 0; part < parts.size(); ++part) enqueue(part);
  }

  bool empty() const { return queue_.empty(); }
  Place pop() {
    const std::size_t part = queue_.top().second;
    queue_.pop();
    const Position at = next_[part]++;
    enqueue(part);
    return {part, at};
  }

 private:
  using Entry = std::pair<std::int64_t, std::size_t>;

  void enqueue(std::size_t part) {
    const Trace& trace = parts_[part];
    const Position at = next_[part];
    if (at == trace.records()) return;
    // The middle of the record's share of its part, in units of 2^-62.
    const auto progress = [&] { return (Uint128{2 * at + 1} << 61) / trace.records(); };
    queue_.emplace(by_time_ ? trace.time[at] : static_cast<std::int64_t>(progress()), part);
  }

  const std::vector<Trace>& parts_;
  bool by_time_;
  std::vector<Position> next_;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue_;
};

Column<ValueShape> joined_shapes(const std::vector<Trace>& parts) {
  if (!any_has(parts, &Trace::shape)) return {};
  std::vector<ValueShape> shapes;
  for (const Trace& part : parts) {
    const std::size_t end = shapes.size() + part.objects.count();
    shapes.insert(shapes.end(), part.shape.begin(), part.shape.end());
    shapes.resize(end);
  }
  return Column(std::move(shapes));
}

Trace merge(const std::vector<Trace>& parts, const Trace& joined, bool by_time,
            const LoadOptions& options, const Execution& execution) {
  std::vector<ObjectId> first_ids(parts.size());
  for (std::size_t part = 1; part < parts.size(); ++part) {
    first_ids[part] = first_ids[part - 1] + static_cast<ObjectId>(parts[part - 1].objects.count());
  }
  const bool has_operations = any_has(parts, &Trace::operation);
  const bool has_ttls = any_has(parts, &Trace::ttl);
  const bool follows = std::ranges::count(parts, SizeRule::follow, &Trace::size_rule) > 0;
  const bool has_marks = any_has(parts, &Trace::marks);
  const bool has_sizes = joined.objects.has_sizes() && any_has(parts, &Trace::size_code);
  const bool has_times =
      by_time && (options.build.keep_times || std::ranges::any_of(parts, &Trace::needs_times));
  Renumbering renumbering(joined.objects.count());
  ColumnWriter<ObjectId> objects(execution);
  ColumnWriter<Time> times(execution);
  ColumnWriter<Operation> operations(execution);
  ColumnWriter<std::uint32_t> ttls(execution);
  ColumnWriter<std::uint64_t> sizes(execution);
  ColumnWriter<std::uint16_t> marks(execution);
  MergeOrder order(parts, by_time);
  for (Position taken = 0; taken < options.limit && !order.empty();) {
    const auto [index, at] = order.pop();
    const Trace& part = parts[index];
    const Operation operation = part.operation_at(at);
    objects.extend(1)[0] = renumbering(first_ids[index] + part.object[at]);
    if (has_times) times.extend(1)[0] = part.time[at];
    if (has_operations) operations.extend(1)[0] = operation;
    if (has_ttls) ttls.extend(1)[0] = part.ttl.empty() ? 0 : part.ttl[at];
    if (has_sizes) {
      const bool is_settled =
          part.size_code.empty() || (follows && part.size_rule != SizeRule::follow);
      sizes.extend(1)[0] = is_settled ? 0 : part.size_code[at];
    }
    if (has_marks) marks.extend(1)[0] = part.marks_at(at);
    if (is_access(operation)) ++taken;
  }
  const bool is_one_format =
      std::ranges::all_of(parts, [&](const Trace& part) { return part.format == parts[0].format; });
  const bool is_one_server =
      std::ranges::count(parts, parts[0].server, &Trace::server) == std::ssize(parts);
  const bool is_one_rule =
      std::ranges::count(parts, parts[0].size_rule, &Trace::size_rule) == std::ssize(parts);
  return {.object = objects.finish(),
          .time = times.finish(),
          .operation = operations.finish(),
          .ttl = ttls.finish(),
          .objects = renumbering.apply(joined.objects),
          .keys = renumbering.apply(joined.keys),
          .format = is_one_format ? parts[0].format : "mixed",
          .size_rule = follows       ? SizeRule::follow
                       : is_one_rule ? parts[0].size_rule
                                     : SizeRule::first,
          .size_changes = joined.size_changes,
          .size_code = sizes.finish(),
          .marks = marks.finish(),
          .is_key_value = is_key_value(parts),
          .server = is_one_server ? parts[0].server : Server::none,
          .shape = renumbering.apply(joined_shapes(parts)),
          .is_web_log = std::ranges::all_of(parts, &Trace::is_web_log)};
}

/// Spreading needs every file's whole length, so those that were cut at the limit are read again.
void read_to_the_end(std::span<const std::string> paths, LoadOptions options, Execution execution,
                     std::vector<Trace>& parts) {
  const Position limit = std::exchange(options.limit, LoadOptions::no_limit);
  execution.progress = &no_progress();
  for (std::size_t part = 0; part < parts.size(); ++part) {
    if (parts[part].records() < limit) continue;
    struct stat status{};
    if (stat(paths[part].c_str(), &status) != 0 || !S_ISREG(status.st_mode)) {
      throw UsageError("with --limit, a pipe and a file without times, give --interleave");
    }
    parts[part] = load_trace(paths.subspan(part, 1), options, execution);
  }
}

/// Tenants share a cache, so either all are cut into pages of one size or none is. 0 for none.
std::uint64_t common_page(std::span<const std::string> paths, const FormatOptions& options,
                          Progress& progress) {
  Overlap most;
  std::string name;
  for (const std::string& path : paths) {
    Overlap overlap;
    preview_file(path, options, [&](Input& input, const Reading& reading) {
      overlap = find_overlap(input, reading, options);
    });
    if (overlap.requests == 0) return 0;
    if (!overlap.matters() || overlap.page_bytes <= most.page_bytes) continue;
    most = overlap;
    name = path;
  }
  if (most.matters()) progress.note(name + ": " + most.describe(true));
  return most.page_bytes;
}

}  // namespace

std::vector<std::string> tenant_names_of(std::span<const std::string> paths) {
  std::multiset<std::string> short_names;
  for (const std::string& path : paths) short_names.insert(short_name(path));
  std::vector<std::string> names;
  names.reserve(paths.size());
  for (const std::string& path : paths)
    names.push_back(short_names.count(short_name(path)) == 1 ? short_name(path) : path);
  return names;
}

Trace load_tenants(std::span<const std::string> paths, const LoadOptions& options,
                   const Execution& execution) {
  refuse_repeated_paths(paths);
  std::vector<std::string> names = tenant_names_of(paths);
  LoadOptions each = options;
  each.tenant_per_file = each.cuts_overlaps = false;
  if (options.tenant_prefix_end != '\0')
    throw UsageError("--tenant-by-prefix does not go with a tenant per file");
  if (options.cuts_overlaps && options.format.block_size == 0)
    each.format.block_size = common_page(paths, options.format, *execution.progress);
  each.build.keep_times = !options.interleave;
  if (options.interleave) each.limit = LoadOptions::no_limit;
  Execution share = execution;
  share.memory /= paths.size();
  std::vector<Trace> parts;
  parts.reserve(paths.size());
  for (const std::string& path : paths) parts.push_back(load_trace({&path, 1}, each, share));

  bool by_time = !options.interleave;
  const bool has_sizes =
      std::ranges::any_of(parts, [](const Trace& part) { return part.objects.has_sizes(); });
  for (std::size_t part = 0; part < parts.size(); ++part) {
    if (by_time && parts[part].time.empty()) {
      execution.progress->note(
          fmt::format("{} has no times, so the files are interleaved", paths[part]));
      by_time = false;
    }
    if (has_sizes && !parts[part].objects.has_sizes()) {
      execution.progress->note(
          fmt::format("{} has no sizes, so the other files' are left out", paths[part]));
    }
  }
  if (!by_time) read_to_the_end(paths, each, share, parts);
  return merge(parts, join_objects(parts, std::move(names)), by_time, options, execution);
}

std::string short_name(std::string_view path) {
  if (path == "-") return "stdin";
  std::string_view name = path.substr(path.rfind('/') + 1);
  const auto endings = split(
      "zst gz xz bz2 bin csv tsv txt log json jsonl trace tr lis cst lcs spc vscsi oraclegeneral",
      ' ');
  for (std::size_t dot = name.rfind('.'); dot != 0 && dot != std::string_view::npos;
       dot = name.rfind('.')) {
    if (std::ranges::count(endings, lower_case(name.substr(dot + 1))) == 0) break;
    name = name.substr(0, dot);
  }
  return std::string(name);
}

}  // namespace cachescope
