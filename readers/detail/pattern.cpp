#include "readers/detail/pattern.hpp"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <fmt/core.h>
#include <pcre2.h>

#include "support/text.hpp"

namespace cachescope::proxy {
namespace {

/// Null without a match. The result lasts until the thread's next call.
pcre2_match_data* run_pattern(const void* code, std::uint32_t groups, std::string_view text) {
  thread_local std::shared_ptr<pcre2_match_data> match;
  if (!match || pcre2_get_ovector_count(match.get()) <= groups)
    match.reset(pcre2_match_data_create(groups + 1, nullptr), pcre2_match_data_free);
  const int result = pcre2_match(static_cast<const pcre2_code*>(code),
                                 reinterpret_cast<PCRE2_SPTR>(text.empty() ? "" : text.data()),
                                 text.size(), 0, 0, match.get(), nullptr);
  return result >= 0 ? match.get() : nullptr;
}

}  // namespace

Pattern::Pattern(const Directive& source, std::string_view expression, bool ignores_case) {
  int error = 0;
  PCRE2_SIZE offset = 0;
  pcre2_code* code =
      pcre2_compile(reinterpret_cast<PCRE2_SPTR>(expression.data()), expression.size(),
                    ignores_case ? PCRE2_CASELESS : 0, &error, &offset, nullptr);
  if (code == nullptr) source.refuse(fmt::format("'{}' is not a regular expression", expression));
  pcre2_jit_compile(code, PCRE2_JIT_COMPLETE);
  code_.reset(code, pcre2_code_free);
  std::uint32_t count = 0;
  std::uint32_t entry_bytes = 0;
  PCRE2_SPTR entry = nullptr;
  pcre2_pattern_info(code, PCRE2_INFO_CAPTURECOUNT, &groups_);
  pcre2_pattern_info(code, PCRE2_INFO_NAMECOUNT, &count);
  pcre2_pattern_info(code, PCRE2_INFO_NAMEENTRYSIZE, &entry_bytes);
  pcre2_pattern_info(code, PCRE2_INFO_NAMETABLE, static_cast<void*>(&entry));
  for (; count > 0; --count, entry += entry_bytes)
    names_.emplace_back(lower_case(reinterpret_cast<const char*>(entry + 2)),
                        entry[0] << 8 | entry[1]);
}

bool Pattern::matches(std::string_view text) const {
  return run_pattern(code_.get(), groups_, text) != nullptr;
}

bool Pattern::matches(std::string_view text, std::vector<std::string_view>& groups) const {
  pcre2_match_data* match = run_pattern(code_.get(), groups_, text);
  if (match == nullptr) return false;
  const PCRE2_SIZE* ends = pcre2_get_ovector_pointer(match);
  groups.assign(groups_ + 1, {});
  for (std::size_t group = 0; group <= groups_; ++group, ends += 2) {
    if (ends[0] != PCRE2_UNSET) groups[group] = text.substr(ends[0], ends[1] - ends[0]);
  }
  return true;
}

}  // namespace cachescope::proxy
