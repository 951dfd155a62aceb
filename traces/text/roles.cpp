#include "traces/text/roles.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <map>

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
constexpr std::array<Names, role_count> names = {
    {{"key",
      "keys cachekey keyid keyname keyhash anonymizedkey object objectid objectkey obj objid oid "
      "item itemid "
      "product productid produto chave url uri requesturi path block blockid page pageid contentid "
      "sku",
      "id name hash file filename resource request query address"},
     {"time",
      "timestamp ts datetime optime clocktime realtime requesttimestamp eventtime arrivaltime "
      "accesstime unixtime epoch msec timelocal timeiso8601 carimbodetempo tempo",
      "date t when createdat seconds"},
     {"tenant",
      "tenantid tenantname customer customerid store storeid shop loja inquilino app appid "
      "application namespace volume volumeid deviceid account accountid usecase",
      "host hostname vhost domain site device disk bucket"},
     {"size",
      "bytes sizebytes sizeinbytes objectsize objectbytes objsize itemsize valuesize filesize "
      "iosize "
      "length contentlength bodybytessent tamanho",
      "len responsesize responsebytes bytessent requestsize"},
     {"op", "operation opcode optype opname rw readwrite",
      "method requestmethod command cmd verb action type"},
     {"ttl", "ttlseconds ttls ttlsec timetolive maxage", ""},
     {"count", "opcount repeat repeats repeatcount", ""},
     {"offset", "byteoffset iooffset", ""},
     {"sector", "lbn lba", ""}}};

struct UnitNames {
  std::string_view endings;
  TimeUnit unit;
};

constexpr auto unit_names =
    std::to_array<UnitNames>({{"ms millis milliseconds msec", TimeUnit::milliseconds},
                              {"us µs micros microseconds usec", TimeUnit::microseconds},
                              {"ns nanos nanoseconds nsec", TimeUnit::nanoseconds},
                              {"s sec secs seconds", TimeUnit::seconds}});

using Meanings = std::map<std::string, NameMeaning, std::less<>>;

Meanings list_meanings() {
  Meanings meanings;
  for (std::size_t index = 0; index < role_count; ++index) {
    const auto role = static_cast<Role>(index);
    const std::array lists = {names[index].own, names[index].usual, names[index].doubtful};
    for (int doubt = 0; doubt < 3; ++doubt) {
      for (const std::string_view name : split(lists[static_cast<std::size_t>(doubt)], ' ')) {
        if (name.empty()) continue;
        meanings[std::string(name)] = {role, doubt};
        if (role != Role::time) continue;
        for (const UnitNames& unit : unit_names) {
          for (const std::string_view ending : split(unit.endings, ' ')) {
            meanings.try_emplace(std::string(name).append(ending),
                                 NameMeaning{role, doubt, unit.unit});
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
  return role == Role::skip ? "_" : names[static_cast<std::size_t>(role)].own;
}

Role parse_role(std::string_view name) {
  if (trim(name) == "_") return Role::skip;
  if (const Role role = role_of_name(name).role; role != Role::skip) return role;
  std::vector<std::string_view> known = {"_"};
  for (const Names& role : names) known.push_back(role.own);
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
