#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "support/quantity.hpp"

// The syntax of nginx's configuration files.
namespace cachescope::proxy {

struct Directive {
  std::string name;
  /// Without their quotes.
  std::vector<std::string> arguments;
  std::vector<Directive> block;
  /// `nginx.conf: line 12`
  std::string place;

  /// The place, the name and then `text`.
  std::string about(std::string_view text) const;
  [[noreturn]] void refuse(std::string_view cause) const;
  const std::string& argument(std::size_t index) const;
  /// Whether an argument is `word`, which is in lower case, in any case.
  bool has(std::string_view word) const;

  // Values as nginx writes them: `1h30m`, `512k`, `3`, `on`.
  Time duration(std::string_view text, Time bare_unit = one_second) const;
  std::uint64_t bytes(std::string_view text) const;
  std::uint64_t count(std::string_view text, std::uint64_t most) const;
  bool is_on() const;
};

/// With each `include` replaced by what it names; one whose mask matches no file stays. `path` may
/// hold the output of `nginx -T`. `prefix` is a copy of nginx's folder, by default that of `path`.
std::vector<Directive> read_directives(const std::string& path, const std::string& prefix = {});

/// Those of a block's own directives that have this name.
std::vector<const Directive*> named(std::span<const Directive> block, std::string_view name);

}  // namespace cachescope::proxy
