#include "readers/detail/request_values.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "readers/detail/uri.hpp"
#include "support/text.hpp"

namespace cachescope::proxy {
namespace {

/// No request line is as long, but `set $a $a$a` could go on doubling.
constexpr std::size_t longest_value = 1 << 20;

}  // namespace

RequestValues::Source RequestValues::source_of(std::string_view name) {
  using enum Source;
  constexpr auto sources =
      std::to_array<std::pair<std::string_view, Source>>({{"request_method", method},
                                                          {"request_uri", target},
                                                          {"uri", path},
                                                          {"document_uri", path},
                                                          {"fastcgi_script_name", path},
                                                          {"args", query},
                                                          {"query_string", query},
                                                          {"is_args", query_mark},
                                                          {"host", host},
                                                          {"http_host", http_host},
                                                          {"server_name", server_name},
                                                          {"server_port", server_port},
                                                          {"scheme", scheme},
                                                          {"https", https},
                                                          {"upstream_status", status},
                                                          {"proxy_host", proxy_host},
                                                          {"cachescope_passed_url", passed_url},
                                                          {"slice_range", nothing}});
  for (const auto& [known, source] : sources) {
    if (known == name) return source;
  }
  if (name.starts_with("arg_")) return argument;
  if (name.starts_with("cookie_")) return cookie;
  return name.size() == 1 && name[0] >= '1' && name[0] <= '9' ? capture : other;
}

RequestValues::RequestValues(WebLog& log, const Behaviour& behaviour, const VariableNames& names,
                             std::string host, GapList& gaps)
    : names_(&names),
      variables_(names.all().size()),
      merges_slashes_(behaviour.merges_slashes),
      decodes_(find_variable(log.splitter().names, "request request_uri").has_value()),
      has_only_server_name_(log.places().host &&
                            log.places().host ==
                                find_variable(log.splitter().names, "server_name")),
      given_host_(std::move(host)) {
  const auto steady =
      split("scheme https host http_host server_name server_port hostname proxy_port", ' ');
  for (const Map& map : behaviour.maps) variables_[map.variable].map = &map;
  for (std::size_t number = 0; number < variables_.size(); ++number) {
    const std::string& name = names.all()[number];
    Variable& variable = variables_[number];
    variable.source = source_of(name);
    variable.is_declared = names.is_declared(number);
    if (!name.empty()) variable.logged = log.use(name);
    if (variable.source == Source::cookie) cookies_ = log.use("http_cookie");
    uses_captures_ |= variable.source == Source::capture;
    const bool is_steady = std::ranges::count(steady, name) > 0;
    const bool is_foreign =
        variable.source == Source::cookie ||
        (variable.source == Source::other && !variable.is_declared && variable.map == nullptr);
    if (variable.logged || (!is_steady && !is_foreign)) continue;
    variable.if_lacked = {gaps.add(fmt::format("the log has no ${}, so it is taken to be {}", name,
                                               is_steady ? "the same for all" : "empty")),
                          &name, is_steady ? nullptr : &name};
  }
}

bool RequestValues::start(const WebLog& log, const WebRecord& record) {
  log_ = &log;
  record_ = &record;
  host_ = record.host.empty() ? given_host_ : record.host;
  if (!host_.empty() && host_.back() <= '9') host_ = without_port(host_);
  if (host_.ends_with('.')) host_.remove_suffix(1);
  const bool is_usual = is_plain(record.target);
  target_ = is_usual ? record.target : unescaped(record.target, target_text_);
  const std::size_t mark = target_.find('?');
  first_query_ = mark == std::string_view::npos ? "" : target_.substr(mark + 1);
  const std::string_view sent = target_.substr(0, mark);
  first_path_ = sent;
  has_escapes_ = false;
  bool is_valid = true;
  if (!is_usual && decodes_) {
    const auto path = normal_path(sent, merges_slashes_, first_path_text_);
    is_valid = path.has_value();
    first_path_ = path.value_or(sent);
    has_escapes_ = sent.find('%') != std::string_view::npos;
  }
  restart();
  return is_valid;
}

void RequestValues::restart() {
  // Member by member, which is several times faster than through a temporary.
  state.method = record_->method;
  state.path = first_path_;
  state.query = first_query_;
  state.server = nullptr;
  state.endpoint = nullptr;
  state.has_tls.reset();
  state.route = nullptr;
  state.is_as_sent = state.fits_location = true;
  state.needs_escaping = has_escapes_;
  doubt = {};
  captures_.clear();
  ++turn_;
}

std::string_view RequestValues::evaluate(const Template& text) {
  if (text.parts.size() == 1) {
    const Template::Part& part = text.parts.front();
    return part.variable ? value(*part.variable) : part.text;
  }
  result_.clear();
  append(text, result_);
  return result_;
}

void RequestValues::append(const Template& text, std::string& result) {
  for (const Template::Part& part : text.parts) {
    if (result.size() < longest_value) result += part.variable ? value(*part.variable) : part.text;
  }
}

void RequestValues::set(std::size_t variable, const Template& text) {
  const Doubt outer = std::exchange(doubt, {});
  result_.clear();
  append(text, result_);
  Variable& target = variables_[variable];
  target.doubt = std::exchange(doubt, outer);
  if (target.source == Source::query) {
    doubt.add(target.doubt);
    set_query(result_);
  } else {
    target.text = result_;
    target.turn = turn_;
  }
}

void RequestValues::set_path(std::string_view path) {
  state.path = path_text_ = path;
  state.is_as_sent = false;
  state.needs_escaping = true;
}

void RequestValues::set_query(std::string_view query) {
  state.query = query_text_ = query;
  state.is_as_sent = false;
}

bool RequestValues::matches(const Pattern& pattern, std::string_view text) {
  if (!pattern.matches(text, groups_)) return false;
  if (uses_captures_) captures_.assign(groups_.begin(), groups_.end());
  for (const auto& [name, group] : pattern.names()) {
    const auto number = names_->find(name);
    if (!number || variables_[*number].is_busy) continue;
    Variable& variable = variables_[*number];
    variable.text = groups_[group];
    variable.doubt = doubt;
    variable.turn = turn_;
  }
  return true;
}

std::string_view RequestValues::value(std::size_t number) {
  Variable& variable = variables_[number];
  const auto name = [&] { return std::string_view(names_->all()[number]); };
  switch (variable.source) {
    case Source::other:
      return own_value(variable);
    case Source::method:
      return state.method;
    case Source::target:
      return target_;
    case Source::path:
      return state.path;
    case Source::query:
      return state.query;
    case Source::query_mark:
      return state.query.empty() ? "" : "?";
    case Source::argument:
      return variable.logged ? logged(variable) : value_named(state.query, '&', name().substr(4));
    case Source::cookie:
      if (variable.logged || !cookies_) return assumed(variable, "");
      return value_named(log_->logged(cookies_), ';', name().substr(7));
    case Source::capture: {
      const auto group = static_cast<std::size_t>(name()[0] - '0');
      return group < captures_.size() ? captures_[group] : std::string_view();
    }
    case Source::http_host:
      if (variable.logged) return logged(variable);
      [[fallthrough]];
    case Source::host:
      if (has_only_server_name_) doubt.gaps |= variable.if_lacked.gaps;
      if (log_->has_hosts() || !host_.empty()) return host_;
      return assumed(variable, state.server != nullptr ? state.server->name : std::string_view());
    case Source::server_name:
      if (state.server != nullptr) return state.server->name;
      return log_->has_hosts() ? host_ : assumed(variable, host_);
    case Source::server_port:
      if (variable.logged || state.endpoint == nullptr) return assumed(variable, "443");
      return state.endpoint->port.starts_with("unix:") ? std::string_view() : state.endpoint->port;
    case Source::scheme:
      if (variable.logged || !state.has_tls) return assumed(variable, "https");
      return *state.has_tls ? "https" : "http";
    case Source::https:
      if (variable.logged || !state.has_tls) return assumed(variable, "on");
      return *state.has_tls ? "on" : "";
    case Source::status:
      return variable.text = std::to_string(record_->status);
    case Source::proxy_host:
    case Source::passed_url:
      return computed(variable);
    case Source::nothing:
      break;
  }
  return {};
}

std::string_view RequestValues::logged(Variable& variable) {
  const std::string_view text = log_->logged(variable.logged);
  if (text == "-") return {};
  variable.turn = 0;  // its text may be overwritten
  return unescaped(text, variable.text);
}

std::string_view RequestValues::assumed(Variable& variable, std::string_view text) {
  if (variable.logged) return logged(variable);
  doubt.add(variable.if_lacked);
  return text;
}

std::string_view RequestValues::own_value(Variable& variable) {
  // The log has the value that a variable ends with, which is what counts once the route is known.
  if (variable.logged && (state.route != nullptr || variable.turn != turn_))
    return logged(variable);
  if (variable.turn != turn_)
    return variable.map != nullptr ? computed(variable) : assumed(variable, "");
  doubt.add(variable.doubt);
  return variable.text;
}

std::string_view RequestValues::computed(Variable& variable) {
  if (std::exchange(variable.is_busy, true)) return {};
  const Doubt outer = std::exchange(doubt, {});
  variable.text.clear();
  if (variable.source == Source::other) {
    append(look_up(*variable.map, variable.map_source), variable.text);
    if (!variable.map->is_volatile) variable.turn = turn_;
  } else if (const Route* route = state.route; route != nullptr && route->pass) {
    append_passed_url(*route->pass, variable.text, variable.source == Source::passed_url);
  }
  variable.doubt = doubt;
  doubt.add(outer);
  variable.is_busy = false;
  return variable.text;
}

const Template& RequestValues::look_up(const Map& map, std::string& source) {
  source.clear();
  append(map.source, source);
  if (map.has_hostnames && source.ends_with('.')) source.pop_back();
  const std::string lower = lower_case(source);
  if (const auto found = map.exact.find(lower); found != map.exact.end()) return found->second;
  const auto score = [&](const auto& mask) { return name_score(mask.first, lower); };
  const auto best = std::ranges::max_element(map.masks, {}, score);
  if (best != map.masks.end() && score(*best) > 0) return best->second;
  for (const auto& [pattern, result] : map.patterns) {
    if (!source.empty() && matches(pattern, source)) return result;
  }
  return map.otherwise;
}

/// The whole is nginx's default key. Else it is `$proxy_host`.
void RequestValues::append_passed_url(const Pass& pass, std::string& text, bool is_whole) {
  text = pass.origin;
  append(pass.url, text);
  if (!is_whole) {
    text = std::string(upstream_in(text));
    return;
  }
  if (pass.origin.empty()) {
    const std::string_view upstream = upstream_in(text);
    if (text.find_first_of("/?", static_cast<std::size_t>(upstream.data() - text.data()) +
                                     upstream.size()) != std::string_view::npos)
      return;
  }
  if (pass.path.empty() && state.is_as_sent) {
    text += target_;
    return;
  }
  std::string_view path = state.path;
  if (state.fits_location) {
    text += pass.path;
    path.remove_prefix(std::min(pass.replaced, path.size()));
  }
  if (state.needs_escaping) {
    append_escaped(path, text);
  } else {
    text += path;
  }
  if (!state.query.empty()) text.append("?").append(state.query);
}

}  // namespace cachescope::proxy
