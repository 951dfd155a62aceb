#pragma once

#include <string>
#include <vector>

#include "traces/formats/format.hpp"

namespace cachescope {

/// How an input is to be read.
struct Reading {
  const Format* format = nullptr;
  /// Null for the native format.
  std::unique_ptr<Parser> parser;
  /// One line on what was detected or assumed; empty where the user said it all.
  std::string note;
};

/// By the options, or else by the content and then the name. Where that leaves several readings, it
/// throws an Error that shows the first lines and the `--format` of each.
Reading choose_reading(Input& input, const FormatOptions& options);

/// The likely column lists of a table without a header.
std::vector<std::string> csv_readings(const TableSample& table);
std::string describe_readings(const Sample& sample, const std::vector<std::string>& specs);

}  // namespace cachescope
