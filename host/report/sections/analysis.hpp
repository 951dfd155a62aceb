#pragma once

#include "analyzers/advice/analysis.hpp"
#include "host/report/page.hpp"

// The parts of the page that `analyze` writes.
namespace cachescope::report {

/// As a title or an axis has it.
std::string miss_ratio_name(Minimize minimize);

/// The conclusions on sizes and policies, for the page and the terminal alike.
Findings cache_findings(const Analysis& analysis, const Workload& workload);
/// Those on tuners and on tenants.
Findings specialist_findings(const Analysis& analysis, const Objects& objects);
/// Both.
Findings analysis_findings(const Analysis& analysis, const Workload& workload);

/// The sizes worth considering, for a terminal.
std::string choices_text(const Analysis& analysis);

/// Miss ratio against size, with a line for each policy.
Block policies_figure(const Analysis& analysis, const std::vector<Marker>& markers = {});

Section advice_section(const Analysis& analysis, const Findings& findings);
Section curves_section(const Analysis& analysis);
Section policies_section(const Analysis& analysis);
Section footprint_section(const Analysis& analysis);
Section tenant_curves_section(const Analysis& analysis, const Objects& objects);

}  // namespace cachescope::report
