#include "traces/web/json_fields.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "support/text.hpp"
#include "traces/text/json_table.hpp"
#include "traces/text/log_format.hpp"
#include "traces/text/roles.hpp"
#include "traces/text/times.hpp"
#include "traces/text/words.hpp"
#include "traces/web/detail/web_log.hpp"
#include "traces/web/hosts.hpp"

namespace cachescope {
namespace {

struct Names {
  std::string_view variable;
  /// Without case and punctuation, the surest first.
  std::string_view fields;
};

// In the order of `Fact`.
constexpr std::array<Names, fact_count> names = {
    {{"request", "request requestline"},
     {"uri",
      "requesturi clientrequesturi requesturl urloriginal urlfull originalurl url uri requestpath "
      "clientrequestpath csuristem urlpath uripath reqpath path target documenturi request"},
     {"args", "args querystring csuriquery urlquery uriquery requestquery querystr query qs"},
     {"request_method",
      "requestmethod clientrequestmethod httpmethod csmethod reqmethod method verb request"},
     {"http_host",
      "clientrequesthost requesthost httphost cshost headershost urldomain reqhost vhost authority "
      "host servername domain site"},
     {"status",
      "edgeresponsestatus downstreamstatus responsestatus status statuscode responsecode "
      "httpstatus httpstatuscode scstatus respstatus code response"},
     {"body_bytes_sent",
      "bodybytessent edgeresponsebodybytes responsebodysize downstreamcontentsize bodybytes "
      "respbodysize bytessent edgeresponsebytes responsesize responsebytes scbytes written size "
      "bytes"},
     {"http_range", "httprange headersrange requestrange range scrangestart"},
     {"sent_http_content_range",
      "senthttpcontentrange respheaderscontentrange headerscontentrange downstreamcontentrange "
      "contentrange"},
     {"time_local",
      "msec startutc edgestarttimestamp timestampms timeiso8601 timelocal timestamp ts starttime "
      "time edgeendtimestamp"},
     {"cachescope_date", ""},
     {"cachescope_tenant", ""},
     {"request_time", "requesttime"}}};

std::string letters_of(std::string_view name) {
  std::string letters = lower_case(name);
  std::erase_if(letters, [](unsigned char letter) { return std::isalnum(letter) == 0; });
  return letters;
}

bool is_path(std::string_view value) { return value.starts_with('/') || host_start(value) > 0; }

/// Of the values that a field has; nothing where it has none.
template <class Test>
std::optional<bool> mostly(const TableSample& table, std::size_t column, Test test) {
  std::size_t given = 0;
  std::size_t passed = 0;
  for (const Cells& row : table.rows) {
    if (column >= row.size() || row[column].empty() || row[column] == "-") continue;
    ++given;
    passed += test(row[column]) ? 1 : 0;
  }
  return given == 0 ? std::nullopt : std::optional(2 * passed > given);
}

/// A name that any table may have for it.
std::optional<int> doubt_by_role(Fact fact, std::string_view name) {
  constexpr int after_own_names = 1000;
  const NameMeaning meaning = role_of_name(name);
  const bool fits = (fact == Fact::time && meaning.role == Role::time) ||
                    (fact == Fact::bytes && meaning.role == Role::size && meaning.unit == 0 &&
                     !letters_of(name).starts_with("request")) ||
                    (fact == Fact::tenant && meaning.role == Role::tenant && meaning.doubt < 2);
  return fits ? std::optional(after_own_names + meaning.doubt) : std::nullopt;
}

std::string best_field(Fact fact, const TableSample& table, const JsonFields& found) {
  std::string best;
  int least_doubt = INT32_MAX;
  for (std::size_t column = 0; column < table.columns; ++column) {
    const std::string& name = table.header[column];
    const auto doubt = doubt_of(fact, name);
    if (!doubt || *doubt >= least_doubt || (fact == Fact::host && found.is_own_machine(name)))
      continue;
    const auto is_suitable = [&](std::string_view value) {
      // `request` may be a whole request line, its method or its path.
      return fact == Fact::target && name.ends_with("request") ? is_path(value)
                                                               : suits(fact, value);
    };
    const bool may_be_empty = fact != Fact::request_line && fact != Fact::target &&
                              fact != Fact::time && !name.ends_with("request");
    if (!mostly(table, column, is_suitable).value_or(may_be_empty)) continue;
    best = name;
    least_doubt = *doubt;
  }
  return best;
}

}  // namespace

std::string_view variable_of(Fact fact) { return names[static_cast<std::size_t>(fact)].variable; }

bool suits(Fact fact, std::string_view value) {
  switch (fact) {
    case Fact::request_line:
      return parse_request_line(value).has_value();
    case Fact::method:
      return is_among(lower_case(trim(value)),
                      "get head post put delete patch options purge connect trace propfind");
    case Fact::host:
      // Several parsers of the common log format call the client `host`.
      return !is_address(value);
    case Fact::status:
      return value == "0" || (value.substr(0, value.find('.')).size() == 3 && try_number(value));
    case Fact::bytes:
      return try_amount(value).has_value();
    case Fact::range:
      return value.starts_with("bytes") || is_number(value);
    case Fact::time:
      return try_time(value, TimeUnit::nanoseconds).has_value();
    case Fact::duration:
      return try_number(value).has_value();
    default:
      return true;
  }
}

std::optional<int> doubt_of(Fact fact, std::string_view name) {
  constexpr std::string_view containers =
      "http httprequest request req response resp res jsonpayload event fields data message nginx "
      "access attributes";
  for (std::string_view inner = name;;) {
    const std::string letters = letters_of(inner);
    int doubt = 0;
    for (std::string_view known = names[static_cast<std::size_t>(fact)].fields; !known.empty();
         ++doubt) {
      if (take_word(known) == letters) return doubt;
    }
    const std::size_t dot = inner.find('.');
    const std::string container = letters_of(inner.substr(0, dot));
    const bool is_of_request = container == "request" || container == "req";
    if (dot == std::string_view::npos || !is_among(container, containers) ||
        (is_of_request && fact == Fact::bytes))
      return doubt_by_role(fact, name);
    inner.remove_prefix(dot + 1);
  }
}

std::string JsonFields::spec() const {
  std::string spec;
  const auto add = [&](std::string_view role, const std::string& name) {
    if (!name.empty()) spec += fmt::format("{}{}={}", spec.empty() ? "jsonl:" : "+", role, name);
  };
  const JsonFields& fields = *this;
  add("time", fields[Fact::time]);
  add("tenant", fields[Fact::tenant]);
  add(fields[Fact::tenant].empty() ? "tenant" : "key", fields[Fact::host]);
  add("key", key());
  add("key", fields[Fact::query]);
  add("size", fields[Fact::bytes]);
  add("op", fields[Fact::method]);
  return spec;
}

JsonFields find_fields(const TableSample& table) {
  JsonFields fields;
  for (std::size_t index = 0; index < fact_count; ++index) {
    const auto fact = static_cast<Fact>(index);
    const bool is_in_request_line = fact == Fact::target || fact == Fact::query;
    if (is_in_request_line && !fields[Fact::request_line].empty()) continue;
    fields[fact] = best_field(fact, table, fields);
    if (fields.key().empty() && fact == Fact::target) break;
  }
  if (fields[Fact::time] == "date" &&
      try_date(fmt::format("{} {}", first_value(table, "date"), first_value(table, "time")))) {
    fields[Fact::date] = std::exchange(fields[Fact::time], "time");
  }
  return fields;
}

bool are_of_web_log(const JsonFields& fields, const TableSample& table) {
  if (fields.key().empty()) return false;
  const auto is_of_other_trace = [&](const std::string& name) {
    const NameMeaning meaning = role_of_name(name);
    if (meaning.role == Role::size) return meaning.unit != 0 && fields[Fact::bytes].empty();
    if (meaning.role == Role::key && doubt_of(Fact::target, name)) return false;
    return meaning.doubt < 2 && meaning.role != Role::skip && meaning.role != Role::time &&
           meaning.role != Role::tenant;
  };
  if (std::ranges::any_of(table.header, is_of_other_trace)) return false;
  const auto has = [&](Fact fact) { return !first_value(table, fields[fact]).empty(); };
  if (has(Fact::request_line) || has(Fact::status)) return true;
  const bool has_more = has(Fact::method) || !fields[Fact::query].empty() ||
                        is_domain(first_value(table, fields[Fact::host]));
  return has_more && is_path(first_value(table, fields.key()));
}

}  // namespace cachescope
