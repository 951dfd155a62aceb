#include "readers/detail/conf_files.hpp"

#include <fnmatch.h>
#include <glob.h>

#include <algorithm>
#include <filesystem>

#include "support/error.hpp"
#include "support/text.hpp"
#include "traces/io/text_file.hpp"
#include "traces/text/words.hpp"

namespace cachescope::proxy {
namespace {

bool is_mask(std::string_view pattern) {
  return pattern.find_first_of("*?[") != std::string_view::npos;
}

std::string folder_of(const std::string& path) { return path.substr(0, path.rfind('/') + 1); }

std::string full_path(const std::string& folder, const std::string& path) {
  return std::filesystem::path(path.starts_with('/') ? path : folder + path).lexically_normal();
}

std::vector<std::string> matching_files(const std::string& pattern) {
  glob_t found{};
  glob(pattern.c_str(), 0, nullptr, &found);
  std::vector<std::string> paths(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  globfree(&found);
  return paths;
}

/// The file that a line of `nginx -T` announces; empty for any other line.
std::string_view announced_file(std::string_view line) {
  constexpr std::string_view mark = "# configuration file ";
  if (!line.starts_with(mark) || !line.ends_with(':')) return {};
  return line.substr(mark.size(), line.size() - mark.size() - 1);
}

/// What nginx writes to standard error, which is often saved along.
bool is_message(std::string_view line) {
  return line.starts_with("nginx: ") || line.find(" [warn] ") == sizeof "2026/01/31 12:00:00" - 1;
}

/// nginx ships them. They say nothing about caching, and are seldom copied along.
bool is_stock_file(std::string_view pattern) {
  return is_among(pattern.substr(pattern.rfind('/') + 1),
                  "fastcgi_params fastcgi.conf proxy_params scgi_params uwsgi_params koi-utf "
                  "koi-win win-utf options-ssl-nginx.conf");
}

}  // namespace

ConfFiles::ConfFiles(const std::string& path, const std::string& prefix)
    : main_{.path = path, .text = read_text(path)},
      folder_(prefix.empty() ? folder_of(path) : prefix + "/"),
      has_prefix_(!prefix.empty()) {
  if (std::error_code error; has_prefix_ && !std::filesystem::is_directory(prefix, error))
    throw Error(prefix + ": the prefix for includes is not a folder");
  take_apart(ConfFile(main_));
}

void ConfFiles::take_apart(const ConfFile& dump) {
  ConfFile* part = nullptr;
  std::string first;
  std::uint64_t number = 0;
  for (const std::string_view line : split(dump.text, '\n')) {
    ++number;
    if (const std::string name(announced_file(trim(line))); !name.empty()) {
      const std::string path = full_path("", name);
      // A file that was itself saved from such output starts with its own name again.
      if (part != nullptr && dumped_.contains(path)) {
        part->text += '\n';
        continue;
      }
      if (part == nullptr) first = path;
      part = &(dumped_[path] = {dump.path, number + 1});
    } else if (part != nullptr) {
      part->text.append(is_message(line) ? "" : line) += '\n';
    } else if (!is_message(line) && !trim(line).empty() && !trim(line).starts_with('#')) {
      return;
    }
  }
  if (part == nullptr) return;
  main_ = dumped_.at(first);
  dumped_folder_ = folder_of(first);
}

std::vector<std::string> ConfFiles::paths_on_disk(const std::string& pattern) const {
  // A copy lacks the first folders of the original's paths. `*.conf` alone would match anything.
  for (std::size_t slash = 0;
       has_prefix_ && pattern.starts_with('/') && slash != std::string_view::npos;
       slash = pattern.find('/', slash + 1)) {
    const std::string tail = pattern.substr(slash + 1);
    if (is_mask(tail.substr(0, tail.find('/')))) break;
    if (auto paths = matching_files(folder_ + tail); !paths.empty()) return paths;
  }
  // This machine's own nginx is not the one that was copied.
  const std::string path = has_prefix_ || !pattern.starts_with('/') ? folder_ + pattern : pattern;
  if (is_mask(pattern)) return matching_files(path);
  if (is_stock_file(pattern) && matching_files(path).empty()) return {};
  return {path};
}

std::vector<ConfFile> ConfFiles::included(const std::string& pattern) const {
  std::vector<ConfFile> files;
  const std::string mask = full_path(dumped_folder_, pattern);
  for (const auto& [path, file] : dumped_) {
    if (fnmatch(mask.c_str(), path.c_str(), FNM_PATHNAME) == 0) files.push_back(file);
  }
  if (!files.empty() || (is_complete() && is_mask(pattern))) return files;
  for (const std::string& path : paths_on_disk(pattern))
    files.push_back({.path = path, .text = read_text(path)});
  return files;
}

}  // namespace cachescope::proxy
