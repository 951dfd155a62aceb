#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "readers/detail/directive.hpp"

namespace cachescope::proxy {

/// A regular expression in nginx's dialect. Any thread may use it.
class Pattern {
 public:
  Pattern(const Directive& source, std::string_view expression, bool ignores_case);
  bool matches(std::string_view text) const;
  /// The same, and on a match sets what each group took, the whole first.
  bool matches(std::string_view text, std::vector<std::string_view>& groups) const;
  /// The groups that have a name, which is in lower case, and their numbers.
  const std::vector<std::pair<std::string, std::size_t>>& names() const { return names_; }

 private:
  std::shared_ptr<void> code_;
  std::uint32_t groups_ = 0;
  std::vector<std::pair<std::string, std::size_t>> names_;
};

}  // namespace cachescope::proxy
