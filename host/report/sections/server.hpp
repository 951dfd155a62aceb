#pragma once

#include "analyzers/advice/server_advice.hpp"
#include "host/report/page.hpp"

// What `analyze` says of a Redis or memcached server.
namespace cachescope::report {

/// What to set. Without a recommendation, it says that no memory helps.
Verdict server_verdict(const ServerAdvice& advice, const Workload& workload);
/// The other conclusions, for the page and the terminal alike.
Findings server_findings(const ServerAdvice& advice);

/// Each size worth considering: the best setting's outcome, and that setting in the server's words.
Table settings_table(const ServerAdvice& advice, const Objects& objects);

/// The verdict, the findings, the settings and memcached's slab classes, for a terminal.
std::string server_text(const ServerAdvice& advice, const Workload& workload);

/// Puts the server's section first on the page, and adds server.csv, settings.csv and slabs.csv.
void add_server(Page& page, const ServerAdvice& advice, const Workload& workload);

}  // namespace cachescope::report
