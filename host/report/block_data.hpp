#pragma once

#include <string>

#include "host/report/page.hpp"

// The JSON from which the page's script draws a block. It is safe inside a <script> element.
namespace cachescope::report {

std::string block_data(const LineChart& chart);
std::string block_data(const BarChart& chart);
std::string block_data(const HeatMap& map);
std::string block_data(const Tabs& tabs);
std::string block_data(const DataTable& table);

}  // namespace cachescope::report
