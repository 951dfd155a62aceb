#include "readers/detail/gaps.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "readers/detail/site.hpp"
#include "support/text.hpp"
#include "traces/text/words.hpp"

namespace cachescope::proxy {
namespace {

using Reach = Omission::Reach;

constexpr std::size_t last_bit = 63;

/// `setting` is the name without `proxy_` or the like.
Omission omission_of_setting(std::string_view setting, const Directive& directive, bool is_off) {
  if (setting == "cache_convert_head") return {is_off ? "not modelled" : "", Reach::cached_heads};
  if (is_off) return {};
  if (setting == "cache_use_stale" &&
      std::ranges::count(directive.arguments, "updating") < std::ssize(directive.arguments))
    return {"only the case 'updating' is modelled"};
  if (setting == "intercept_errors")
    return {"not modelled; a request stays in the location that passed it on"};
  if (setting == "store") return {"not modelled", Reach::all};
  const bool is_modelled = is_among(setting,
                                    "cache_path cache_valid cache_min_uses cache_use_stale "
                                    "cache_background_update cache_key cache_methods cache_bypass");
  return {setting.starts_with("cache_") && !is_modelled ? "not modelled" : ""};
}

}  // namespace

Gaps GapList::add(const Directive& directive, std::string_view cause) {
  return add(fmt::format("{}: {}", directive.name, cause), directive.place);
}

Gaps GapList::add(const std::string& text, const std::string& place) {
  const auto bit =
      static_cast<std::size_t>(std::ranges::find(gaps_, text, &Gap::text) - gaps_.begin());
  if (bit == gaps_.size()) gaps_.push_back({text, place});
  gaps_[bit].places.insert(place);
  return Gaps{1} << std::min(bit, last_bit);
}

std::vector<std::string> GapList::texts() const {
  std::vector<std::string> texts;
  for (const Gap& gap : gaps_) {
    std::string text = gap.first_place;
    if (gap.places.size() > 1) text += fmt::format(" and {} more", gap.places.size() - 1);
    text += (text.empty() ? "" : ": ") + gap.text;
    if (texts.size() <= last_bit) {
      texts.push_back(std::move(text));
    } else {
      texts.back() += "; or " + text;
    }
  }
  return texts;
}

Omission omission_of(const Directive& directive) {
  const std::string_view name = directive.name;
  const bool is_off =
      directive.arguments.size() == 1 && lower_case(directive.arguments[0]) == "off";
  if (const auto setting = setting_of(name))
    return omission_of_setting(setting->name, directive, is_off);
  if (is_off) return {};
  if (name == "include")
    return {"no file matches; give --conf-prefix, or the output of nginx -T", Reach::all};
  if (is_among(name, "gzip brotli zstd")) {
    return {
        "the log has compressed sizes, whereas the cache holds what the origin sent; log "
        "$gzip_ratio or $upstream_response_length, or give --gzip-ratio",
        Reach::compressed};
  }
  if (is_among(name, "gunzip sub_filter image_filter xslt_stylesheet"))
    return {"not modelled; the logged size is taken for the stored one"};
  if (is_among(name, "auth_request mirror ssi add_before_body add_after_body"))
    return {"not modelled; its subrequests are not logged, and may use the cache", Reach::all};
  if (name == "slice") return {"not modelled; a response is one entry"};
  const bool runs_code = name.starts_with("rewrite_by_lua") || name.starts_with("access_by_lua") ||
                         name.starts_with("server_rewrite_by_lua") ||
                         name.starts_with("content_by_lua") || is_among(name, "js_content perl");
  if (runs_code) return {"its code is not run, and may send a request elsewhere", Reach::all};
  const bool is_other_cache = is_among(name, "srcache_fetch srcache_store pagespeed");
  return {is_other_cache ? "not modelled" : "", Reach::all};
}

}  // namespace cachescope::proxy
