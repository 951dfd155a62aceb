#include "readers/detail/router.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "support/text.hpp"

namespace cachescope::proxy {
namespace {

using LocationKind = Location::Kind;

/// Sets `best` to the best so far. Returns whether an exact match or an expression settled it.
bool descend(const Location& parent, std::string_view path, Router::PathMatch& best) {
  best.route = parent.route;
  const Location* longest = nullptr;
  const Location* with_slash = nullptr;
  for (const Location& location : parent.nested) {
    if (location.kind == LocationKind::pattern || location.kind == LocationKind::named) continue;
    const std::string_view text = location.text;
    if (location.kind == LocationKind::exact && text == path) {
      best.route = location.route;
      return true;
    }
    if (location.passes && text.size() == path.size() + 1 && text.ends_with('/') &&
        text.starts_with(path))
      with_slash = &location;
    if (location.kind != LocationKind::exact && path.starts_with(text) &&
        (longest == nullptr || text.size() > longest->text.size())) {
      longest = &location;
    }
  }
  if (with_slash != nullptr && (longest == nullptr || longest->text != path)) {
    best = {with_slash->route, true};
    return true;
  }
  if (longest != nullptr && descend(*longest, path, best)) return true;
  if (longest != nullptr && longest->kind == LocationKind::final_prefix) return false;
  for (const Location& location : parent.nested) {
    if (!location.pattern || !location.pattern->matches(path)) continue;
    best.pattern = &*location.pattern;
    descend(location, path, best);
    return true;
  }
  return false;
}

}  // namespace

Location Location::of(const Directive& directive) {
  std::string text = directive.argument(0);
  std::string modifier;
  if (directive.arguments.size() > 1) {
    modifier = std::exchange(text, directive.arguments[1]);
  } else if (text.starts_with('=') || text.starts_with('~') || text.starts_with("^~")) {
    modifier = text.substr(0, text.starts_with("~*") || text.starts_with('^') ? 2 : 1);
    text.erase(0, modifier.size());
  }
  if (modifier.empty())
    return {text.starts_with('@') ? LocationKind::named : LocationKind::prefix, text};
  if (modifier == "=") return {LocationKind::exact, text};
  if (modifier == "^~") return {LocationKind::final_prefix, text};
  if (modifier != "~" && modifier != "~*") {
    directive.refuse(fmt::format("'{}' is none of =, ^~, ~ and ~*", modifier));
  }
  return {LocationKind::pattern, text, Pattern(directive, text, modifier == "~*")};
}

void Router::add_server(const std::vector<const Directive*>& server_names, bool is_default,
                        Location root, std::size_t first_route) {
  for (const Directive* directive : server_names) {
    for (const std::string& text : directive->arguments) {
      Name name{.text = lower_case(text), .server = servers_.size()};
      if (text.starts_with('~')) name.pattern = Pattern(*directive, text.substr(1), true);
      names_.push_back(std::move(name));
    }
  }
  if (is_default && !default_) default_ = servers_.size();
  servers_.push_back({std::move(root), first_route});
}

std::size_t Router::Name::score(std::string_view host) const {
  // A log of `$server_name` has the expression itself.
  if (pattern && text != host) return pattern->matches(host) ? 1 : 0;
  return name_score(text, host);
}

std::size_t name_score(std::string_view name, std::string_view host) {
  constexpr std::size_t rank = std::size_t{1} << 24;  // longer than any name
  if (name == host) return 3 * rank;
  if (name.starts_with("*.") && host.ends_with(name.substr(1))) return 2 * rank + name.size() - 1;
  if (name.starts_with('.') && (host.ends_with(name) || host == name.substr(1))) {
    return 2 * rank + name.size();
  }
  const bool has_head = name.ends_with(".*") && host.starts_with(name.substr(0, name.size() - 1));
  return has_head ? rank + name.size() : 0;
}

bool Router::has_patterns() const {
  return std::ranges::any_of(names_, [](const Name& name) { return name.pattern.has_value(); });
}

std::size_t Router::route(std::string_view host, std::string_view path) const {
  if (servers_.empty()) return 0;
  std::vector<std::size_t> all(servers_.size());
  std::iota(all.begin(), all.end(), 0);
  return location(server_named(host, all).value_or(NameMatch{default_.value_or(0)}).server, path)
      .route;
}

std::optional<Router::NameMatch> Router::server_named(std::string_view host,
                                                      std::span<const std::size_t> among) const {
  std::optional<NameMatch> found;
  std::pair<std::size_t, std::ptrdiff_t> best;
  for (const Name& name : names_) {
    const std::size_t score = name.score(host);
    if (score == 0) continue;
    const std::pair rank(score, among.end() - std::ranges::find(among, name.server));
    if (rank.second == 0 || rank <= best) continue;
    best = rank;
    found = {name.server, name.pattern ? &*name.pattern : nullptr};
  }
  return found;
}

Router::PathMatch Router::location(std::size_t server, std::string_view path) const {
  PathMatch best;
  descend(servers_[server].root, path, best);
  best.route += servers_[server].first_route;
  return best;
}

std::optional<std::size_t> Router::named_location(std::size_t server, std::string_view name) const {
  for (const Location& location : servers_[server].root.nested) {
    if (location.kind == LocationKind::named && location.text == name)
      return servers_[server].first_route + location.route;
  }
  return std::nullopt;
}

}  // namespace cachescope::proxy
