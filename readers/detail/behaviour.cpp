#include "readers/detail/behaviour.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/text.hpp"
#include "traces/text/words.hpp"

namespace cachescope::proxy {
namespace {

using Reach = Omission::Reach;

bool has_word(const Directive* directive, std::string_view word) {
  return directive != nullptr && directive->has(word);
}

bool any_has_word(std::span<const Directive* const> directives, std::string_view word) {
  return std::ranges::any_of(directives, [&](const Directive* one) { return has_word(one, word); });
}

unsigned status_of(const Directive& directive, std::string_view text) {
  return static_cast<unsigned>(directive.count(text, 999));
}

Pass pass_of(const Scope& scope, VariableNames& names) {
  const std::string& url = scope.pass->argument(0);
  if (url.find('$') != std::string_view::npos) return {.url = {url, names}};
  const std::string_view upstream = upstream_in(url);
  const std::size_t end = static_cast<std::size_t>(upstream.data() - url.data()) + upstream.size();
  Pass pass{url.substr(0, end), url.substr(std::min(url.find('/', end), url.size()))};
  if (!pass.path.empty()) pass.replaced = scope.location.size();
  return pass;
}

std::vector<unsigned> refusals_of(const Scope& scope) {
  const auto has = [&](std::string_view name) {
    return !scope.all(name).empty() && !any_has_word(scope.all(name), "off");
  };
  std::vector<unsigned> statuses;
  if (has("auth_basic") || has("auth_request")) statuses.push_back(401);
  if (has("deny") || has("auth_request") || has("modsecurity")) statuses.push_back(403);
  for (const std::string name : {"limit_req", "limit_conn"}) {
    const auto given = scope.all(name + "_status");
    if (has(name))
      statuses.push_back(given.empty() ? 503 : status_of(*given[0], given[0]->argument(0)));
  }
  if (!named(scope.own, "limit_except").empty()) statuses.insert(statuses.end(), {401, 403});
  return statuses;
}

std::vector<ErrorPage> error_pages_of(const Scope& scope, VariableNames& names) {
  std::vector<ErrorPage> pages;
  for (const Directive* page : scope.all("error_page")) {
    page->argument(1);
    auto statuses = std::span(page->arguments).first(page->arguments.size() - 1);
    std::optional<unsigned> logged;
    if (const std::string& last = statuses.back(); last.starts_with('=')) {
      logged = last == "=" || last == "=0" ? 0 : status_of(*page, last.substr(1));
      statuses = statuses.first(statuses.size() - 1);
    }
    for (const std::string& text : statuses) {
      const unsigned status = status_of(*page, text);
      pages.push_back({status, logged.value_or(status), {page->arguments.back(), names}});
    }
  }
  return pages;
}

std::vector<std::string> values_of(std::span<const Directive* const> directives) {
  std::vector<std::string> values;
  for (const Directive* directive : directives)
    values.insert(values.end(), directive->arguments.begin(), directive->arguments.end());
  return values;
}

void add_gaps(const Scope& scope, Route& route, GapList& list) {
  const auto add = [&](Reach reach, Gaps gap) {
    route.gaps[static_cast<std::size_t>(reach)] |= gap;
  };
  for (const auto& [name, directives] : scope.inherited) {
    const auto setting = setting_of(name);
    const Omission omission = omission_of(*directives.back());
    const bool applies = omission.reach == Reach::all || scope.caches();
    if (applies && !omission.cause.empty() && (!setting || setting->module == scope.module))
      add(omission.reach, list.add(*directives.back(), omission.cause));
  }
  if (!scope.caches()) return;
  const std::string_view module = modules[scope.module];
  if (scope.rule.valid.empty()) {
    add(Reach::cached,
        list.add(
            *scope.pass,
            fmt::format("no {}_cache_valid holds here, so only --valid stores anything", module)));
  }
  if (scope.key == nullptr && module != "proxy") {
    add(Reach::cached,
        list.add(*scope.cache,
                 fmt::format("without {}_cache_key, all requests share one entry", module)));
  }
  const auto ignores = [&](std::string_view header) {
    return any_has_word(scope.settings("ignore_headers"), header);
  };
  if (!std::ranges::all_of(split("cache-control expires set-cookie vary", ' '), ignores)) {
    add(Reach::cached, list.add("the origin's Cache-Control, Expires, Set-Cookie and Vary are not "
                                "modelled, and can overrule the configuration"));
  }
}

void add_handler(const Scope& scope, Route& route, VariableNames& names) {
  const auto passes = [](const Directive& directive) { return directive.name.ends_with("_pass"); };
  const auto answers = [](const Directive& directive) {
    return directive.name.starts_with("content_by_lua") ||
           is_among(directive.name, "js_content perl stub_status empty_gif echo");
  };
  route.passes = scope.pass != nullptr || std::ranges::any_of(scope.own, passes);
  route.serves_files = !route.passes && std::ranges::none_of(scope.own, answers);
  for (const Directive* files : named(scope.own, "try_files")) {
    files->argument(1);
    route.fallback = Template(files->arguments.back(), names);
  }
  for (const std::string& index : values_of(scope.all("index"))) {
    if (route.index.empty() && index.find(".htm") == std::string_view::npos) route.index = index;
  }
  if (scope.pass == nullptr) return;
  route.pass = pass_of(scope, names);
  route.rule = scope.rule;
  if (scope.caches()) route.rule.zone = 0;
  for (const std::string& text : values_of(scope.settings("cache_bypass")))
    route.bypass.emplace_back(text, names);
  for (const std::string& text : values_of(scope.settings("no_cache")))
    route.no_cache.emplace_back(text, names);
  route.is_buffered = !any_has_word(scope.settings("buffering"), "off");
  if (scope.zone.find('$') != std::string_view::npos) route.zone = {scope.zone, names};
  for (const char* name : {"gzip_types", "brotli_types", "zstd_types"}) {
    for (const std::string& type : values_of(scope.all(name))) route.compressed_types += type + " ";
  }
}

}  // namespace

void Behaviour::add_server(const Site& site, bool is_front) {
  const std::size_t first = routes.size();
  servers.push_back({site.first_name(), first, is_front});
  for (const Scope& scope : site.scopes) {
    Route route{.steps = steps_of(scope.own, site.branches, first, variables),
                .is_internal = !scope.all("internal").empty(),
                .refusals = refusals_of(scope),
                .error_pages = error_pages_of(scope, variables),
                .has_recursive_error_pages = any_has_word(scope.all("recursive_error_pages"), "on"),
                .is_logged = !any_has_word(scope.all("access_log"), "off")};
    add_handler(scope, route, variables);
    add_gaps(scope, route, gaps);
    for (std::size_t other = 0; !route.zone.parts.empty() && other < site.scopes.size(); ++other) {
      const Scope& variant = site.scopes[other];
      if (variant.own.data() == scope.own.data() && variant.caches())
        route.zone_routes[variant.zone] = first + other;
    }
    route.is_direct = route.passes && route.steps.empty() && !route.is_internal &&
                      route.refusals.empty() && !route.fallback && route.zone_routes.empty();
    routes.push_back(std::move(route));
  }
  if (site.caches() && any_has_word(site.scopes.front().all("merge_slashes"), "off"))
    merges_slashes = false;
}

void Behaviour::listen(const Site& site, std::size_t server) {
  for (std::size_t index = 0; index < site.addresses.size(); ++index) {
    const Endpoint wanted{.host = std::string(host_of(site.addresses[index])),
                          .port = std::string(port_of(site.addresses[index])),
                          .default_server = server};
    auto endpoint = std::ranges::find_if(endpoints, [&](const Endpoint& known) {
      return known.host == wanted.host && known.port == wanted.port &&
             servers[known.default_server].is_front == servers[server].is_front;
    });
    if (endpoint == endpoints.end()) endpoint = endpoints.insert(endpoint, wanted);
    endpoint->servers.push_back(server);
    const Directive* listen = site.listens[index];
    endpoint->has_tls |= has_word(listen, "ssl") || has_word(listen, "quic") ||
                         any_has_word(site.scopes.front().all("ssl"), "on");
    if (has_word(listen, "default_server") || has_word(listen, "default"))
      endpoint->default_server = server;
  }
}

}  // namespace cachescope::proxy
