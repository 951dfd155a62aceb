#pragma once

#include <span>
#include <string>

#include "host/report/page.hpp"
#include "host/tables/proxy_tables.hpp"

namespace cachescope::report {

Finding proxy_finding(const ProxyResults& results, std::size_t index);
/// `notes` say what the configuration holds that is not modelled.
Page proxy_page(const ProxyResults& results, std::span<const std::string> notes,
                const std::string& subject);

}  // namespace cachescope::report
