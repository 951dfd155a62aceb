#include "readers/detail/site.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>

#include "readers/detail/gaps.hpp"
#include "support/text.hpp"

namespace cachescope::proxy {
namespace {

void add_validity(const Directive& directive, Rule& rule) {
  directive.argument(0);
  const Time duration = directive.duration(directive.arguments.back());
  const auto statuses = std::span(directive.arguments).first(directive.arguments.size() - 1);
  if (statuses.empty()) {
    rule.valid.insert(rule.valid.end(), {{200, duration}, {301, duration}, {302, duration}});
  }
  for (const std::string& status : statuses) {
    const std::uint64_t number = status == "any" ? Validity::any : directive.count(status, 599);
    rule.valid.push_back({static_cast<std::uint16_t>(number), duration});
  }
}

void check_stale_cases(const Directive& directive) {
  const auto cases = split(
      "error timeout invalid_header updating http_500 http_502 http_503 "
      "http_504 http_403 http_404 http_429 off",
      ' ');
  for (const std::string& word : directive.arguments) {
    if (std::ranges::count(cases, word) == 0) directive.refuse(unknown_name("case", word, cases));
  }
}

void add_locations(const Directive& block, const Scope& outer, Location& location, Site& site) {
  Scope scope = outer.within(block.block);
  scope.location = location.text;
  location.route = site.scopes.size();
  location.passes = scope.pass != nullptr;
  site.scopes.push_back(scope);
  site.outline += fmt::format("{}{} {}{{", static_cast<int>(location.kind), location.text,
                              scope.key != nullptr ? scope.key->argument(0) : "");
  for (const Directive& directive : block.block) {
    if (directive.name == "if" && block.name == "location") {
      site.branches[&directive] = site.scopes.size();
      site.scopes.push_back(scope.within_branch(directive.block));
      site.outline += "if";
    }
    if (directive.name != "location") continue;
    add_locations(directive, scope, location.nested.emplace_back(Location::of(directive)), site);
  }
  site.outline += '}';
}

void find_gaps(std::span<const Directive> block, std::set<std::string>& named,
               std::vector<std::string>& notes) {
  for (const Directive& directive : block) {
    const std::string_view gap = omission_of(directive).cause;
    if (!gap.empty() && named.insert(directive.name).second) notes.push_back(directive.about(gap));
    if (directive.name != "map") find_gaps(directive.block, named, notes);
  }
}

/// A lost semicolon makes the next directive an argument of this one.
const Directive* with_one_value(const Directive* directive) {
  if (directive->arguments.size() != 1) directive->refuse("it takes one value; is a ; missing?");
  return directive;
}

std::uint64_t min_uses_of(const Directive& directive) {
  constexpr std::uint64_t most_counted = 1023;
  if (try_count(directive.argument(0)) == 0) return 0;
  const std::uint64_t uses = directive.count(directive.argument(0), INT64_MAX);
  return uses > most_counted ? UINT64_MAX : uses;
}

/// Works out the members that depend on the module.
void settle_cache(Scope& scope) {
  const auto last = [&](std::string_view name) {
    const auto found = scope.settings(name);
    return found.empty() ? nullptr : with_one_value(found.back());
  };
  const auto lists = [&](std::string_view name, std::string_view word) {
    return std::ranges::any_of(scope.settings(name),
                               [&](const Directive* directive) { return directive->has(word); });
  };
  scope.cache = last("cache");
  if (scope.cache != nullptr && scope.cache->argument(0) == "off") scope.cache = nullptr;
  scope.zone = scope.cache != nullptr ? scope.cache->argument(0) : "";
  scope.key = last("cache_key");
  scope.rule = {.caches_post = lists("cache_methods", "post")};
  for (const Directive* valid : scope.settings("cache_valid")) add_validity(*valid, scope.rule);
  if (const Directive* uses = last("cache_min_uses")) scope.rule.min_uses = min_uses_of(*uses);
  for (const Directive* stale : scope.settings("cache_use_stale")) check_stale_cases(*stale);
  scope.uses_stale = lists("cache_use_stale", "updating");
  const Directive* background = last("cache_background_update");
  scope.updates_in_background = background != nullptr && background->is_on();
  scope.rule.use_stale = !scope.uses_stale             ? UseStale::off
                         : scope.updates_in_background ? UseStale::background
                                                       : UseStale::updating;
}

/// `scope` has what it inherits.
Scope with_block(Scope scope, std::span<const Directive> block) {
  scope.own = block;
  // A directive may be repeated, and then those of a block replace the outer block's together.
  for (const Directive& directive : block) scope.inherited.erase(directive.name);
  for (const Directive& directive : block) {
    if (directive.block.empty()) scope.inherited[directive.name].push_back(&directive);
    const auto setting = setting_of(directive.name);
    if (!setting || setting->name != "pass") continue;
    scope.pass = with_one_value(&directive);
    scope.module = setting->module;
  }
  scope.access_logs.clear();
  for (const Directive* access_log : scope.all("access_log")) {
    if (access_log->argument(0) != "off") scope.access_logs.push_back(access_log);
  }
  settle_cache(scope);
  return scope;
}

}  // namespace

std::optional<Setting> setting_of(std::string_view name) {
  const std::size_t bar = name.find('_');
  const auto* module = std::ranges::find(modules, name.substr(0, bar));
  if (bar == std::string_view::npos || module == modules.end()) return std::nullopt;
  return Setting{static_cast<std::size_t>(module - modules.begin()), name.substr(bar + 1)};
}

std::span<const Directive* const> Scope::all(std::string_view name) const {
  const auto found = inherited.find(name);
  if (found == inherited.end()) return {};
  return found->second;
}

std::span<const Directive* const> Scope::settings(std::string_view name) const {
  return all(fmt::format("{}_{}", modules[module], name));
}

Scope Scope::within(std::span<const Directive> block) const {
  Scope scope = *this;
  scope.pass = nullptr;
  return with_block(std::move(scope), block);
}

Scope Scope::within_branch(std::span<const Directive> block) const {
  return with_block(*this, block);
}

std::string Scope::target() const {
  if (pass == nullptr) return {};
  const std::string_view upstream = upstream_in(pass->argument(0));
  return std::string(upstream.substr(0, upstream.find('$')));
}

std::string_view upstream_in(std::string_view url) {
  if (const std::size_t scheme = url.find("://"); scheme != std::string_view::npos) {
    url.remove_prefix(scheme + 3);
  }
  return url.substr(0, url.starts_with("unix:") ? url.find(':', 5) : url.find_first_of("/?"));
}

Site::Site(const Directive& server, const Scope& http) {
  for (const Directive& directive : server.block) {
    if (directive.name == "server_name") names.push_back(&directive);
    if (directive.name != "listen") continue;
    addresses.push_back(directive.argument(0));
    listens.push_back(&directive);
    is_default |= directive.has("default_server") || directive.has("default");
  }
  if (listens.empty()) listens.push_back(nullptr);
  if (addresses.empty()) addresses.emplace_back("80");
  add_locations(server, http, root, *this);
}

bool Site::caches() const { return std::ranges::any_of(scopes, &Scope::caches); }

std::string Site::first_name() const {
  const std::string name = names.empty() ? "" : lower_case(names.front()->argument(0));
  return name.substr(name.starts_with('.') ? 1 : 0);
}

bool Site::passes_to(const std::string& upstream) const {
  return std::ranges::count(scopes, upstream, &Scope::target) > 0;
}

bool Site::listens_for(std::string_view server, bool checks_host) const {
  return std::ranges::any_of(addresses, [&](std::string_view address) {
    return port_of(address) == port_of(server) &&
           (!checks_host || host_of(address) == host_of(server));
  });
}

std::string_view without_port(std::string_view address) {
  const std::size_t colon = address.rfind(':');
  const bool has_port = colon != std::string_view::npos && try_count(address.substr(colon + 1));
  return has_port ? address.substr(0, colon) : address;
}

std::string_view port_of(std::string_view address) {
  if (try_count(address) || address.starts_with("unix:")) return address;
  const std::string_view tail = address.substr(address.rfind(':') + 1);
  return try_count(tail) ? tail : "80";
}

std::string_view host_of(std::string_view address) {
  if (try_count(address) || address.starts_with("unix:")) return {};
  const std::string_view host = without_port(address);
  if (host == "localhost") return "127.0.0.1";
  return host == "*" || host == "0.0.0.0" || host == "[::]" ? "" : host;
}

std::vector<std::string> unmodelled(std::span<const Directive> directives) {
  std::set<std::string> named;
  std::vector<std::string> notes;
  find_gaps(directives, named, notes);
  return notes;
}

}  // namespace cachescope::proxy
