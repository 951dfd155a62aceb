#include <algorithm>
#include <string>

#include "support/text.hpp"
#include "traces/formats/text.hpp"
#include "traces/text/coded_byte.hpp"
#include "traces/text/words.hpp"

// The output of memcached's `watch fetchers mutations deletions`:
// `ts=1700000000.25 gid=1 type=item_get key=a%3A1 status=found clsid=1 cfd=25 size=5`.
// As in Twitter's traces, an object's size is that of its key and value together.
namespace cachescope {
namespace {

/// Other threads' lines, and evictions, may come between a command's own.
constexpr std::size_t lookahead_bytes = unless_fuzzing(2048, 200);

struct Entry {
  std::string_view ts, type, key, status, cmd, ttl, cfd, size;

  bool changes_item() const { return type == "item_store" || type == "deleted"; }
};

Entry split_entry(std::string_view line) {
  Entry entry;
  while (!line.empty()) {
    const std::string_view word = take_word(line);
    const auto take = [word](std::string_view name, std::string_view& value) {
      if (word.starts_with(name)) value = word.substr(name.size());
    };
    take("ts=", entry.ts);
    take("type=", entry.type);
    take("key=", entry.key);
    take("status=", entry.status);
    take("cmd=", entry.cmd);
    take("ttl=", entry.ttl);
    take("cfd=", entry.cfd);
    take("size=", entry.size);
  }
  return entry;
}

/// The microseconds are not padded: `5.301` is 5.000301.
Time time_of(std::string_view text) {
  const std::size_t point = text.find('.');
  std::uint64_t micros = 0;
  if (point == std::string_view::npos || !is_number(text.substr(0, point)) ||
      !read_digits(text.substr(point + 1), micros) || micros >= one_second)
    refuse_value("time", text, "seconds and microseconds");
  return read_time(text.substr(0, point), TimeUnit::seconds) + static_cast<Time>(micros);
}

/// Returns the key's own length. One that is not printable text stays encoded.
std::size_t decode_key(std::string_view encoded, std::string& key) {
  key.clear();
  for (std::size_t at = 0; at < encoded.size(); ++at) {
    std::optional<char> byte = encoded[at];
    if (byte == '%') {
      byte = coded_byte(encoded.substr(at + 1));
      if (!byte) refuse_value("key", encoded, "percent-encoded");
      at += 2;
    }
    key += *byte;
  }
  const std::size_t length = key.size();
  const auto is_plain = [](char letter) { return letter > ' ' && letter <= '~' && letter != '%'; };
  if (!std::ranges::all_of(key, is_plain)) key = encoded;
  return length;
}

/// A store or a delete looks its item up first, and that is logged like a client's get.
bool is_own_lookup(const Entry& get, const Cursor& cursor) {
  // The piece and what is beyond it are one text.
  const std::size_t known = cursor.rest.size() + cursor.beyond.size();
  const char* const start = cursor.rest.data();
  for (Cursor ahead{{start, std::min(known, lookahead_bytes)}}; !ahead.rest.empty();) {
    const Entry next = split_entry(ahead.take_line());
    if (next.cfd != get.cfd || (next.type != "item_get" && !next.changes_item())) continue;
    return next.changes_item() && next.key == get.key;
  }
  return false;
}

/// False for a store that did not happen, such as an add of a key that is there.
bool describe_store(const Entry& entry, Record& record) {
  if (entry.status != "stored") return false;
  const std::uint64_t ttl = entry.ttl.empty() ? 0 : read_whole(entry.ttl, "TTL");
  // A time in the past is logged as a negative number that has wrapped round.
  record.operation = ttl > INT32_MAX ? Operation::erase : Operation::write;
  if (record.operation == Operation::erase) return true;
  record.ttl = static_cast<std::uint32_t>(ttl);
  if (entry.cmd == "append" || entry.cmd == "prepend") record.marks = Mark::no_fill;
  return true;
}

class WatchParser final : public Parser {
 public:
  WatchParser() {
    fields = {.time = true,
              .size = true,
              .operation = true,
              .ttl = true,
              .key_value = true,
              .server = Server::memcached};
    framing.lookahead_bytes = lookahead_bytes;
    framing.note =
        "the watcher fell behind, so requests are missing. Lines that memcached dropped: {}";
  }

  void parse(Cursor& cursor, RecordBatch& batch) const override {
    std::string key;
    while (!cursor.rest.empty() && batch.count() < pause_at) {
      const std::string_view line = cursor.take_line();
      if (is_remark(line) || line == "OK" || line.starts_with("watch")) continue;
      if (line.starts_with("skipped=")) {
        cursor.noted += read_whole(line.substr(line.find('=') + 1), "count of skipped lines");
        continue;
      }
      const Entry entry = split_entry(line);
      if (entry.ts.empty() || entry.type.empty())
        throw BadRecord(excerpt(line) + " is not a line of memcached's watch");
      const bool is_get = entry.type == "item_get";
      if (is_get ? !is_own_lookup(entry, cursor) : entry.changes_item()) {
        if (!add(entry, key, batch)) ++cursor.keyless;
      }
    }
  }

 private:
  static bool add(const Entry& entry, std::string& key, RecordBatch& batch) {
    if (entry.type != "deleted" && entry.status.empty()) throw BadRecord("it has no status");
    Record record{.time = time_of(entry.ts)};
    if (entry.type == "deleted") record.operation = Operation::erase;
    if (entry.type == "item_store" && !describe_store(entry, record)) return false;
    const std::size_t key_bytes = decode_key(checked_key(entry.key), key);
    if (record.operation == Operation::read && entry.status != "found")
      record.marks = Mark::missed | Mark::partial_size;
    // Older releases log no sizes.
    if (record.operation != Operation::erase && !entry.size.empty())
      record.size = std::min(most_object_bytes, key_bytes + read_size(entry.size));
    record.key = batch.label(key);
    batch.add(record);
    return true;
  }
};

Match recognise_memcached(const Sample& sample) {
  const auto is_entry = [](std::string_view line) {
    return line.starts_with("ts=") && line.find(" gid=") != std::string_view::npos;
  };
  return std::ranges::any_of(sample_lines(sample.bytes, 4), is_entry) ? Match::certain : Match::no;
}

std::unique_ptr<Parser> open_memcached(const Sample& sample) {
  auto parser = std::make_unique<WatchParser>();
  if (sample.bytes.find("type=item_store") == std::string_view::npos) {
    parser->assumptions.emplace_back(
        "no stores in its first lines; unless `mutations` is watched too, a set looks like a get");
  }
  return parser;
}

}  // namespace

Format memcached_format() {
  return {.name = "memcached",
          .description = "The output of memcached's watch fetchers mutations",
          .checked_on_real_file = true,
          .recognise = recognise_memcached,
          .open = open_memcached};
}

}  // namespace cachescope
