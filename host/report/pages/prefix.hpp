#pragma once

#include <span>
#include <string>

#include "analyzers/prefix/advice.hpp"
#include "host/report/page.hpp"
#include "host/tables/prefix_table.hpp"

namespace cachescope::report {

/// `12,031 prompts of 144,793,823 tokens, with 170,899 distinct blocks of 512`
std::string prompts_sentence(const PromptTrace& trace);

Verdict prefix_verdict(const prefix::Advice& advice, const BlockScale& scale);
/// The other conclusions.
Findings prefix_findings(const prefix::Advice& advice, const BlockScale& scale);
/// The sizes that the advice chose, as lines for a terminal.
std::string prefix_choices_text(const prefix::Advice& advice, const BlockScale& scale);

/// The results in charts, and `table`, which is their `prefix_table`.
std::vector<Section> prefix_sections(std::span<const prefix::Result> results, const Table& table,
                                     const BlockScale& scale);
/// The same after the advice.
std::vector<Section> prefix_sections(const prefix::Advice& advice, const Table& table,
                                     const BlockScale& scale);

}  // namespace cachescope::report
