#pragma once

#include "analyzers/curves/curve_options.hpp"
#include "host/options/option_list.hpp"
#include "support/execution.hpp"

namespace cachescope {

/// `--backend`. One that cannot run is refused at once, before a trace is read.
void declare_backend(OptionList& options, Backend& target);

/// `--by-tenant` and `--shared`, with the help that says what each means to the command.
void declare_tenant_view(OptionList& options, std::string alone_help, std::string shared_help,
                         TenantView& target);

/// Tells the user if rows were asked for tenants that the trace does not have.
void note_missing_tenants(TenantView view, const Objects& objects, const Execution& execution);

}  // namespace cachescope
