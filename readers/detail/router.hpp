#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "readers/detail/directive.hpp"
#include "readers/detail/pattern.hpp"

namespace cachescope::proxy {

/// How well a name such as `*.example.com` fits a host; 0 for not at all. An exact name beats
/// `*.tail`, and that `head.*`. All are above 1.
std::size_t name_score(std::string_view name, std::string_view host);

/// A `location`, or the whole of a `server`.
struct Location {
  /// Without its nested locations and its route.
  static Location of(const Directive& directive);

  enum class Kind { prefix, final_prefix, exact, pattern, named };
  Kind kind = Kind::prefix;
  std::string text;
  std::optional<Pattern> pattern;
  std::size_t route = 0;
  std::vector<Location> nested;
  /// If it does and its text ends in a slash, nginx redirects the path without that slash to it.
  bool passes = false;
};

/// Finds a request's server and location, as nginx does.
class Router {
 public:
  /// The first server is the default, unless a later one `is_default`. Routes in `root` count from
  /// `first_route`.
  void add_server(const std::vector<const Directive*>& server_names, bool is_default, Location root,
                  std::size_t first_route);
  bool depends_on_host() const { return servers_.size() > 1; }
  bool has_patterns() const;
  /// 0 without any server. The host is in lower case, and empty where it is not known.
  std::size_t route(std::string_view host, std::string_view path) const;

  struct NameMatch {
    std::size_t server = 0;
    /// If the name is an expression.
    const Pattern* pattern = nullptr;
  };
  /// The best for a host among some servers, which are numbered as they were added.
  /// Of equals, it is the first of these.
  std::optional<NameMatch> server_named(std::string_view host,
                                        std::span<const std::size_t> among) const;

  struct PathMatch {
    std::size_t route = 0;
    /// nginx answers with a redirect that adds it.
    bool lacks_slash = false;
    /// The last expression that matched.
    const Pattern* pattern = nullptr;
  };
  PathMatch location(std::size_t server, std::string_view path) const;
  /// The route of a location such as `@app`.
  std::optional<std::size_t> named_location(std::size_t server, std::string_view name) const;

 private:
  struct Server {
    Location root;
    std::size_t first_route;
  };
  struct Name {
    std::string text;
    std::optional<Pattern> pattern;
    std::size_t server;

    /// 0 for no match, and 1 for an expression that matches.
    std::size_t score(std::string_view host) const;
  };

  std::vector<Server> servers_;
  std::vector<Name> names_;
  std::optional<std::size_t> default_;
};

}  // namespace cachescope::proxy
