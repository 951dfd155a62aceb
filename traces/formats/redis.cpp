#include <algorithm>
#include <charconv>
#include <map>
#include <string>
#include <vector>

#include "support/text.hpp"
#include "traces/formats/text.hpp"

// The output of MONITOR: `1700000000.123456 [0 127.0.0.1:50000] "GET" "key"`. Replies are not
// shown, so sizes come only from the values that are written.
namespace cachescope {
namespace {

using Words = std::vector<std::string>;

/// Which arguments of a command are keys.
enum class Keys {
  first,
  all,
  key_value,
  key_value_pairs,
  key_seconds_value,
  key_milliseconds_value
};

struct Verb {
  Operation operation;
  Keys keys;
};

const std::map<std::string_view, Verb>& verbs() {
  static const auto table = [] {
    std::map<std::string_view, Verb> all;
    const auto add = [&](Operation operation, Keys keys, std::string_view names) {
      for (const std::string_view name : split(names, ' ')) all[name] = {operation, keys};
    };
    add(Operation::read, Keys::first,
        "get getex getrange getbit strlen bitcount hget hmget hgetall hkeys hvals hlen hexists "
        "hscan lrange lindex llen smembers sismember smismember scard srandmember sscan zrange "
        "zrevrange zrangebyscore zrevrangebyscore zscore zmscore zrank zrevrank zcard zcount zscan "
        "xrange json.get");
    add(Operation::read, Keys::all, "mget exists touch sinter sunion sdiff pfcount");
    add(Operation::write, Keys::first,
        "append setrange setbit incr incrby incrbyfloat decr decrby hset hmset hsetnx hincrby "
        "hincrbyfloat hdel lpush rpush lpop rpop lset lrem ltrim sadd srem spop zadd zrem zincrby "
        "zremrangebyscore zremrangebyrank pfadd xadd json.set");
    add(Operation::write, Keys::key_value, "set setnx getset");
    add(Operation::write, Keys::key_value_pairs, "mset msetnx");
    add(Operation::write, Keys::key_seconds_value, "setex");
    add(Operation::write, Keys::key_milliseconds_value, "psetex");
    add(Operation::erase, Keys::all, "del unlink");
    add(Operation::erase, Keys::first, "getdel");
    return all;
  }();
  return table;
}

/// `rest` starts after the backslash.
char take_escape(std::string_view& rest) {
  constexpr std::string_view letters = "nrtab";
  constexpr std::string_view meanings = "\n\r\t\a\b";
  const char letter = rest.front();
  rest.remove_prefix(1);
  unsigned code = 0;
  const char* const digits = rest.data();
  if (letter == 'x' && rest.size() >= 2 &&
      std::from_chars(digits, digits + 2, code, 16).ptr == digits + 2) {
    rest.remove_prefix(2);
    return static_cast<char>(code);
  }
  const std::size_t known = letters.find(letter);
  return known == std::string_view::npos ? letter : meanings[known];
}

void read_words(std::string_view rest, Words& words) {
  words.clear();
  for (rest = trim(rest); !rest.empty(); rest = trim(rest.substr(1))) {
    if (rest.front() != '"') refuse_value("argument", rest, "in quotes");
    std::string& word = words.emplace_back();
    for (rest.remove_prefix(1); !rest.starts_with('"');) {
      if (rest.size() < 2) throw BadRecord("a quote is never closed");
      const char letter = rest.front();
      rest.remove_prefix(1);
      word += letter == '\\' ? take_escape(rest) : letter;
    }
  }
}

/// A TTL that the server would refuse counts as none.
std::uint32_t ttl_of(std::string_view text, std::uint64_t per_second, std::uint64_t now = 0) {
  const std::uint64_t amount = try_amount(text).value_or(0);
  const std::uint64_t seconds = amount / per_second + (amount % per_second != 0 ? 1 : 0);
  return static_cast<std::uint32_t>(
      std::min<std::uint64_t>(seconds - std::min(seconds, now), UINT32_MAX));
}

/// From the options of SET.
std::uint32_t ttl_option(const Words& words, Time time) {
  for (std::size_t at = 3; at + 1 < words.size(); ++at) {
    const std::string option = lower_case(words[at]);
    if (option != "ex" && option != "px" && option != "exat" && option != "pxat") continue;
    const auto now = static_cast<std::uint64_t>(option.ends_with("at") ? time / one_second : 0);
    return ttl_of(words[at + 1], option.front() == 'p' ? 1000 : 1, now);
  }
  return 0;
}

void add_keys(const Words& words, Keys keys, Record record, RecordBatch& batch) {
  const auto add = [&](std::size_t key, std::size_t value) {
    // A binary key keeps its escapes, so that it can be written as text.
    record.key = batch.label(words[key].empty() ? R"("")" : printable(words[key]));
    record.size = value < words.size() ? words[value].size() : 0;
    batch.add(record);
  };
  const std::size_t no_value = words.size();
  const bool has_ttl_argument =
      keys == Keys::key_seconds_value || keys == Keys::key_milliseconds_value;
  if (keys == Keys::key_value) record.ttl = ttl_option(words, record.time);
  if (has_ttl_argument && words.size() > 2)
    record.ttl = ttl_of(words[2], keys == Keys::key_seconds_value ? 1 : 1000);
  if (keys == Keys::all) {
    for (std::size_t key = 1; key < words.size(); ++key) add(key, no_value);
  } else if (keys == Keys::key_value_pairs) {
    for (std::size_t key = 1; key < words.size(); key += 2) add(key, key + 1);
  } else {
    add(1, keys == Keys::first ? no_value : has_ttl_argument ? 3 : 2);
  }
}

struct Preamble {
  std::string_view time;
  std::string_view database;
  std::string_view command;
};

std::optional<Preamble> split_preamble(std::string_view line) {
  if (line.starts_with('+')) line.remove_prefix(1);
  const std::size_t open = line.find(" [");
  const std::size_t close = line.find("] \"", open);
  if (close == std::string_view::npos) return std::nullopt;
  const std::string_view client = line.substr(open + 2, close - open - 2);
  const Preamble preamble{line.substr(0, open), client.substr(0, client.find(' ')),
                          line.substr(close + 2)};
  return is_number(preamble.database) && try_number(preamble.time) ? std::optional(preamble)
                                                                   : std::nullopt;
}

bool decode(std::string_view line, Words& words, RecordBatch& batch) {
  if (line == "OK" || line == "+OK") return true;
  const auto preamble = split_preamble(line);
  if (!preamble) throw BadRecord(excerpt(line) + " is not a line of MONITOR");
  read_words(preamble->command, words);
  const std::string name = lower_case(words.front());
  const auto verb = verbs().find(name);
  if (verb == verbs().end() || words.size() < 2) return false;
  Record record{.tenant = batch.label(preamble->database),
                .time = read_time(preamble->time, TimeUnit::seconds)};
  if (name == "getdel") add_keys(words, Keys::first, record, batch);
  record.operation = verb->second.operation;
  add_keys(words, verb->second.keys, record, batch);
  return true;
}

Match recognise(const Sample& sample) {
  const auto has_preamble = [](std::string_view line) { return split_preamble(line).has_value(); };
  return std::ranges::any_of(sample_lines(sample.bytes, 3), has_preamble) ? Match::certain
                                                                          : Match::no;
}

std::unique_ptr<Parser> open(const Sample& /*sample*/) {
  return line_parser<Words>(
      {.time = true, .tenant = true, .size = true, .operation = true, .ttl = true}, decode);
}

}  // namespace

Format redis_format() {
  return {.name = "redis",
          .description = "The output of Redis's MONITOR; the database is the tenant",
          .recognise = recognise,
          .open = open};
}

}  // namespace cachescope
