#pragma once

#include <optional>

#include "analyzers/prefix/advice.hpp"
#include "host/command.hpp"
#include "host/options/prompt_options.hpp"
#include "host/report/page.hpp"

namespace cachescope {

/// What `analyze` makes of a trace of an LLM's prompts.
class PromptAnalysis {
 public:
  void declare(OptionList& options) { options_.declare(options); }

  /// Does nothing for any other trace. Turns `sizes` in bytes into blocks, which the analysis of
  /// single blocks can take too.
  void run(const TraceInput& input, SizeList& sizes, const Execution& execution);
  explicit operator bool() const { return advice_.has_value(); }

  /// Puts the prefix cache in place of the page's sections, or before them, and adds prefix.csv.
  /// Returns the advice, under the columns of `usual_advice` and its own.
  CommandResult present(report::Page& page, const Table& usual_advice, bool keeps_sections) const;

 private:
  PromptOptions options_;
  PromptTrace trace_;
  BlockScale scale_;
  std::optional<prefix::Advice> advice_;
};

}  // namespace cachescope
