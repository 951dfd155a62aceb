#include "traces/text/roles.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <map>
#include <span>

#include "support/error.hpp"
#include "support/text.hpp"

namespace cachescope {
namespace {

struct Names {
  std::string_view own;
  std::string_view usual;
  std::string_view doubtful;
};

// In the order of `Role`. Portuguese is there for the files of the Memshare and nginx studies.
constexpr std::array<Names, role_count> names_by_role = {
    {{"key",
      "keys cachekey keyid keyname keyhash anonymizedkey object objectid objectkey obj objid oid "
      "item itemid product productid produto chave url uri requesturi path block blockid page "
      "pageid contentid sku objectname blobname anonblobname blobid filepath urlpath pathname "
      "blockno blocknum blocknumber blkno pageno pagenum pagenumber hashedpathquery "
      "hashedhostpathquery",
      "id name hash file filename fileid inode ino blob resource request query address"},
     {"time",
      "timestamp ts datetime optime clocktime realtime requesttimestamp eventtime arrivaltime "
      "accesstime unixtime relativeunix epoch msec timelocal timeiso8601 carimbodetempo tempo",
      "date t when createdat seconds"},
     {"tenant",
      "tenantid tenantname customer customerid store storeid shop loja inquilino app appid "
      "application namespace volume volumeid deviceid account accountid usecase",
      "host hostname httphost servername vhost domain site device disk bucket"},
     {"size",
      "bytes sizebytes sizeinbytes objectsize objectbytes objsize itemsize valuesize filesize "
      "iosize valsize valuelen valuelength valuebytes nbytes length contentlength bodybytessent "
      "tamanho",
      "len responsesize responsebytes bytessent requestsize"},
     {"op", "operation opcode optype opname rw readwrite iotype",
      "method requestmethod command cmd verb action type"},
     {"ttl", "ttlseconds ttls ttlsec timetolive maxage", ""},
     {"count", "opcount repeat repeats repeatcount", ""},
     {"offset", "byteoffset iooffset", ""},
     {"sector", "lbn lba offsetsectors", ""}}};

/// The endings of a name that give its values a unit.
struct Unit {
  std::string_view endings;
  std::int64_t length;
};

constexpr std::int64_t second = 1'000'000'000;
constexpr auto time_units = std::to_array<Unit>({{"ms millis milliseconds msec", second / 1000},
                                                 {"us µs micros microseconds usec", 1000},
                                                 {"ns nanos nanoseconds nsec", 1},
                                                 {"s sec secs seconds", second},
                                                 {"min mins minutes", 60 * second},
                                                 {"h hours", 3600 * second},
                                                 {"days", 86'400 * second}});
constexpr auto size_units = std::to_array<Unit>({{"kb kilobytes", 1000},
                                                 {"mb megabytes", 1'000'000},
                                                 {"gb gigabytes", 1'000'000'000},
                                                 {"kib", 1 << 10},
                                                 {"mib", 1 << 20},
                                                 {"gib", 1 << 30},
                                                 {"sectors", 512}});

std::span<const Unit> units_of(Role role) {
  if (role == Role::time || role == Role::ttl) return time_units;
  return role == Role::size ? std::span<const Unit>(size_units) : std::span<const Unit>();
}

using Meanings = std::map<std::string, NameMeaning, std::less<>>;

Meanings list_meanings() {
  Meanings meanings;
  for (std::size_t index = 0; index < role_count; ++index) {
    const auto role = static_cast<Role>(index);
    const std::array lists = {names_by_role[index].own, names_by_role[index].usual,
                              names_by_role[index].doubtful};
    for (int doubt = 0; doubt < 3; ++doubt) {
      for (const std::string_view name : split(lists[static_cast<std::size_t>(doubt)], ' ')) {
        if (name.empty()) continue;
        meanings[std::string(name)] = {role, doubt};
        // `size_kb` is as a synonym, so it yields to `size`.
        const int unit_doubt = role == Role::time ? doubt : std::max(doubt, 1);
        for (const Unit& unit : units_of(role)) {
          for (const std::string_view ending : split(unit.endings, ' ')) {
            meanings.try_emplace(std::string(name).append(ending),
                                 NameMeaning{role, unit_doubt, unit.length});
          }
        }
      }
    }
  }
  return meanings;
}

std::string letters_of(std::string_view name) {
  std::string letters = lower_case(name);
  std::erase_if(letters,
                [](unsigned char letter) { return letter < 0x80 && std::isalnum(letter) == 0; });
  return letters;
}

}  // namespace

std::string_view name_of(Role role) {
  return role == Role::skip ? "_" : names_by_role[static_cast<std::size_t>(role)].own;
}

Role parse_role(std::string_view name) {
  if (trim(name) == "_") return Role::skip;
  if (const Role role = role_of_name(name).role; role != Role::skip) return role;
  std::vector<std::string_view> known = {"_"};
  for (const Names& role : names_by_role) known.push_back(role.own);
  throw UsageError(unknown_name("column", name, known));
}

std::string plain_name(std::string_view name) {
  return letters_of(name.substr(0, name.find_first_of("([")));
}

NameMeaning role_of_name(std::string_view name) {
  static const Meanings meanings = list_meanings();
  auto found = meanings.find(letters_of(name));
  if (found == meanings.end()) found = meanings.find(plain_name(name));
  return found == meanings.end() ? NameMeaning{} : found->second;
}

}  // namespace cachescope
