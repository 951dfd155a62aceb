#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <deque>
#include <filesystem>

#include "host/report/page.hpp"
#include "support/error.hpp"
#include "support/output_file.hpp"

namespace cachescope::report {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail(const std::string& directory, std::string_view cause) {
  throw Error(fmt::format("{}: cannot write a report there: {}", directory, cause));
}

}  // namespace

void check_report_directory(const std::string& directory) {
  if (directory.empty() || directory == "-") {
    throw UsageError("a report is several files: give a directory, such as -o report");
  }
  std::error_code ignored;
  fs::path existing = fs::absolute(directory);
  while (!fs::exists(existing, ignored)) existing = existing.parent_path();
  if (!fs::is_directory(existing)) fail(directory, std::strerror(ENOTDIR));
  if (access(existing.c_str(), W_OK | X_OK) != 0) fail(directory, std::strerror(errno));
}

std::string write_report(const Page& page, const std::string& directory) {
  check_report_directory(directory);
  const std::string html = to_html(page);
  std::error_code error;
  fs::create_directories(directory, error);
  if (error) fail(directory, error.message());

  std::deque<OutputFile> files;
  for (const CsvFile& csv : page.files) {
    files.emplace_back((fs::path(directory) / csv.name).string()).write(to_csv(csv.table));
  }
  std::string path = (fs::path(directory) / "report.html").string();
  files.emplace_back(path).write(html);
  for (OutputFile& file : files) file.commit();
  return path;
}

}  // namespace cachescope::report
