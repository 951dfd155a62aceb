#include "readers/detail/tier.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/error.hpp"
#include "support/text.hpp"

namespace cachescope::proxy {
namespace {

bool answers_to(const Site& site, std::string_view host) {
  return std::ranges::any_of(site.names, [&](const Directive* names) {
    return std::ranges::any_of(names->arguments, [&](const std::string& name) {
      return name_score(lower_case(name), host) > 0;
    });
  });
}

/// Whether what `front` passes to the upstream asks for one of the names of `cache`.
bool asks_for(const Site& front, const Site& cache, const std::string& upstream) {
  for (const Scope& scope : front.scopes) {
    for (const Directive* header : scope.all("proxy_set_header")) {
      if (lower_case(header->argument(0)) == "host" &&
          answers_to(cache, lower_case(header->argument(1))))
        return true;
    }
  }
  return answers_to(cache, upstream) || answers_to(cache, front.first_name());
}

/// A shared port alone says little if it is the web's own, or if the front listens on it as well.
bool is_behind(const Sites& fronts, const Site& cache, const Directive& server,
               const std::string& upstream) {
  const std::string& address = server.argument(0);
  const bool is_same_address = cache.listens_for(address, true);
  const bool is_web_port = port_of(address) == "80" || port_of(address) == "443";
  const bool is_named = cache.first_name().size() > 1;
  return std::ranges::none_of(fronts, [&](const Site* front) {
    const bool is_unclear = front->listens_for(address, is_same_address) ||
                            (!is_same_address && is_web_port && is_named);
    return is_unclear && !asks_for(*front, cache, upstream);
  });
}

bool passes_by_variable(const Site& site) {
  return std::ranges::any_of(site.scopes, [](const Scope& scope) {
    return scope.pass != nullptr && scope.target().empty();
  });
}

bool reaches_caches(std::span<const Site> sites, const Directive& upstream) {
  const std::string& name = upstream.argument(0);
  Sites fronts;
  for (const Site& site : sites) {
    if (site.passes_to(name)) fronts.push_back(&site);
  }
  // One that no server names may be named by a variable.
  if (fronts.empty()) {
    for (const Site& site : sites) {
      if (passes_by_variable(site)) fronts.push_back(&site);
    }
  }
  return std::ranges::none_of(fronts, &Site::caches) &&
         std::ranges::all_of(named(upstream.block, "server"), [&](const Directive* server) {
           return std::ranges::any_of(sites_behind(sites, *server, name), [&](const Site* cache) {
             return is_behind(fronts, *cache, *server, name);
           });
         });
}

const Directive* upstream_named(std::span<const Directive> http, const std::string& wanted) {
  std::vector<std::string_view> known = {"none"};
  for (const Directive* upstream : named(http, "upstream")) {
    if (upstream->argument(0) == wanted) return upstream;
    known.emplace_back(upstream->argument(0));
  }
  if (wanted == "none") return nullptr;
  throw UsageError("--upstream: " + unknown_name("upstream", wanted, known));
}

}  // namespace

Sites sites_behind(std::span<const Site> sites, const Directive& server,
                   const std::string& upstream) {
  for (const bool checks_host : {true, false}) {
    Sites found;
    for (const Site& site : sites) {
      if (site.caches() && !site.passes_to(upstream) &&
          site.listens_for(server.argument(0), checks_host))
        found.push_back(&site);
    }
    if (!found.empty()) return found;
  }
  return {};
}

const Directive* find_tier(std::span<const Directive> http, std::span<const Site> sites,
                           const std::string& wanted, std::vector<std::string>& notes) {
  if (!wanted.empty()) return upstream_named(http, wanted);
  const Directive* tier = nullptr;
  for (const Directive* upstream : named(http, "upstream")) {
    const std::string& name = upstream->argument(0);
    const auto servers = named(upstream->block, "server");
    const bool hashes = !named(upstream->block, "hash").empty();
    const auto may_pass = [&](const Site& site) {
      return site.passes_to(name) || passes_by_variable(site);
    };
    const bool is_tier =
        std::ranges::any_of(sites, may_pass) && std::ranges::any_of(sites, &Site::caches)
            ? (hashes || servers.size() > 1) && reaches_caches(sites, *upstream)
            : hashes;
    if (tier == nullptr && is_tier) {
      tier = upstream;
      const bool is_certain = std::ranges::all_of(servers, [&](const Directive* server) {
        const Sites behind = sites_behind(sites, *server, name);
        return !behind.empty() && behind.front()->listens_for(server->argument(0), true);
      });
      if (!is_certain)
        notes.push_back(upstream->about(name + " is taken for the tier of caches; see --upstream"));
    } else if (hashes) {
      notes.push_back(upstream->about(
          name + " is taken for origins, not for a tier of caches; see --upstream"));
    }
  }
  return tier;
}

}  // namespace cachescope::proxy
