#include "traces/text/name_hints.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <string>
#include <vector>

#include "support/text.hpp"
#include "traces/text/words.hpp"

namespace cachescope {
namespace {

using NameWords = std::vector<std::string>;

/// In lower case: `http`, `request` and `uri` for `http.requestURI`.
NameWords words_of_name(std::string_view name) {
  NameWords words;
  unsigned char before = ' ';
  for (const unsigned char letter : name) {
    const bool starts_word =
        std::isalnum(before) == 0 || (std::isupper(letter) != 0 && std::islower(before) != 0);
    if (std::isalnum(letter) != 0) {
      if (starts_word) words.emplace_back();
      words.back() += static_cast<char>(std::tolower(letter));
    }
    before = letter;
  }
  return words;
}

bool has_any(const NameWords& words, std::string_view list) {
  return std::ranges::any_of(words, [&](const std::string& word) { return is_among(word, list); });
}

/// Words that make a column one about somebody or something other than the object.
constexpr std::string_view bystanders =
    "client remote user peer upstream backend src source referer referrer redirect parent session "
    "api access secret auth trace";

/// Whether the words before an ending leave it its meaning.
bool allows(Role role, const NameWords& start, std::string_view ending) {
  switch (role) {
    case Role::key:
      return !has_any(start, bystanders) && !has_any(start, "idempotency partition routing") &&
             !is_among(ending, "id name hash request query address page block");
    case Role::time:
      return !has_any(start,
                      "response service process processing wait queue disk cpu elapsed total "
                      "upstream connect modified modification updated expire expiry expires "
                      "expiration birth last next c m");
    case Role::size:
      return is_among(start.back(),
                      "object obj blob body content response resp value val item file io payload "
                      "data transfer entry record chunk asset");
    case Role::offset:
      return !has_any(start, "tz utc zone timezone time clock kafka end");
    case Role::sector:
      return !has_any(start, "end last");
    default:
      return role == Role::op;
  }
}

struct ScopeWords {
  Scope scope;
  std::string_view words;
};

constexpr auto scopes = std::to_array<ScopeWords>(
    {{Scope::file, "file inode ino fd fh handle blob object obj sst relation rel relfilenode"},
     {Scope::disk, "disk lun volume vol device dev drive asu vdisk nsid major minor"},
     {Scope::machine, "server node machine vm instance"},
     {Scope::site, "host vhost domain site authority"},
     {Scope::collection, "bucket db database table tablespace collection keyspace"},
     {Scope::query, "query querystring qs args params"},
     {Scope::part, "block blk page chunk part range"},
     {Scope::variant,
      "version etag container segment shard partition lang language locale variant encoding"}});

constexpr std::string_view identifiers = "id name number num no nr hash path idx index uuid string";

Scope scope_of_word(std::string_view word) {
  for (const auto& [scope, words] : scopes) {
    if (is_among(word, words)) return scope;
  }
  return Scope::none;
}

}  // namespace

NameMeaning likely_role_of_name(std::string_view name) {
  if (const NameMeaning known = role_of_name(name); known.role != Role::skip) return known;
  NameWords start = words_of_name(name);
  NameMeaning likely;
  // The longest ending wins, so that `size_kb` keeps its unit.
  for (std::string ending; start.size() > 1;) {
    ending.insert(0, start.back());
    start.pop_back();
    const NameMeaning meaning = role_of_name(ending);
    if (allows(meaning.role, start, ending)) likely = {meaning.role, hinted, meaning.unit};
  }
  return likely;
}

Scope scope_of_name(std::string_view name) {
  if (is_named(name, "servername")) return Scope::site;
  if (is_named(name, "rangestart startbyte")) return Scope::part;
  NameWords words = words_of_name(name.substr(0, name.find_first_of("([")));
  if (has_any(words, bystanders) || has_any(words, "is has num n http protocol tls ssl"))
    return is_named(name, "httphost httpquery") ? scope_of_word(words.back()) : Scope::none;
  while (words.size() > 1 && is_among(words.back(), identifiers)) words.pop_back();
  if (words.empty()) return Scope::none;
  const std::string_view last = words.back();
  for (const std::string_view ending : split(identifiers, ' ')) {
    if (!last.ends_with(ending)) continue;
    const Scope scope = scope_of_word(last.substr(0, last.size() - ending.size()));
    if (scope != Scope::none) return scope;
  }
  return scope_of_word(last);
}

bool names_a_bystander(std::string_view name) {
  const NameWords words = words_of_name(name);
  return has_any(words, bystanders) || has_any(words, "ip agent ua pid tid thread comm exe");
}

bool names_an_outcome(std::string_view name) {
  return has_any(words_of_name(name),
                 "status code result hit latency duration elapsed ms us level");
}

bool names_a_length(std::string_view name) {
  return is_named(name,
                  "count cnt sectors nsectors nrsectors numsectors sectorcount blocks nblocks "
                  "numblocks blockcount nblks nlb");
}

bool names_a_key_size(std::string_view name) {
  return is_named(name, "keysize keybytes keylen keylength keysizebytes ksize klen nkey");
}

bool is_named(std::string_view name, std::string_view names) {
  return is_among(plain_name(name), names);
}

}  // namespace cachescope
