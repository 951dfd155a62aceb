#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "support/text.hpp"
#include "traces/text/values.hpp"
#include "traces/text/words.hpp"
#include "traces/web/web_parser.hpp"

// The W3C extended log format, as CloudFront and IIS write it. A line `#Fields:` names the columns
// of the lines after it, and may come again with others.
namespace cachescope {
namespace {

constexpr std::string_view mark = "#Fields:";
constexpr std::size_t unused = SIZE_MAX;

struct Meaning {
  std::string_view variable;
  /// The first that is there is taken.
  std::string_view columns;
  /// Whether a trace's fields stay the same without it, so that a later heading may bring it.
  bool is_optional = false;
};

// CloudFront's cs(Host) is the distribution, whose aliases share their objects.
constexpr auto meanings =
    std::to_array<Meaning>({{"uri", "cs-uri cs-uri-stem"},
                            {"args", "cs-uri-query", true},
                            {"request_method", "cs-method", true},
                            {"status", "sc-status", true},
                            {"http_range", "cs(range) sc-range-start", true},
                            {"sent_http_content_range", "sc(content-range)", true},
                            {"http_host", "cs-host cs(host) x-host-header s-sitename"},
                            {"bytes_sent", "sc-bytes bytes"},
                            {"time_local", "time"},
                            {"cachescope_date", "date"},
                            {"request_time", "time-taken"},
                            {"scheme", "cs-protocol"},
                            {"remote_addr", "c-ip"}});

std::vector<std::string> columns_of(std::string_view heading) {
  heading.remove_prefix(mark.size());
  std::vector<std::string> columns;
  for (skip_blanks(heading); !heading.empty();) columns.push_back(lower_case(take_word(heading)));
  return columns;
}

/// Between tabs, a field may be empty or hold blanks.
std::string_view take_field(std::string_view& rest, bool has_tabs) {
  std::string_view field;
  if (!has_tabs) return take_between(rest, '"', '"', field) ? field : take_word(rest);
  field = rest.substr(0, rest.find('\t'));
  rest.remove_prefix(std::min(rest.size(), field.size() + 1));
  return trim(field);
}

class W3cSplitter final : public LineSplitter {
 public:
  explicit W3cSplitter(std::string_view heading) {
    const auto columns = columns_of(heading);
    const bool has_times = find_variable(columns, "date") && find_variable(columns, "time");
    for (const Meaning& meaning : meanings) {
      if (!has_times && (meaning.columns == "date" || meaning.columns == "time")) continue;
      if (meaning.is_optional || find_variable(columns, meaning.columns))
        names.emplace_back(meaning.variable);
    }
    heading_mark = mark;
    place(columns);
  }

  Fit split(std::string_view line, Values values, std::size_t /*needed*/) const override {
    if (!lacking_.empty()) return Fit::misfit;
    std::ranges::fill(values, std::string_view());
    const bool has_tabs = line.find('\t') != std::string_view::npos;
    for (const std::size_t place : places_) {
      if (line.empty()) return Fit::misfit;
      const std::string_view field = take_field(line, has_tabs);
      if (place != unused) values[place] = field;
    }
    // The last field that is used is whole if another follows, and is the right one if none is
    // over.
    return line.empty() == ends_line_ ? Fit::record : Fit::misfit;
  }

  std::string complaint(std::string_view /*line*/) const override {
    if (lacking_.empty()) return "does not have the fields that the #Fields line names";
    return fmt::format("follows a #Fields line without {}", lacking_);
  }

  std::shared_ptr<const LineSplitter> under(std::string_view heading) const override {
    auto changed = std::make_shared<W3cSplitter>(*this);
    changed->place(columns_of(heading));
    return changed;
  }

 private:
  void place(const std::vector<std::string>& columns) {
    places_.assign(columns.size(), unused);
    lacking_ = find_variable(names, "uri") ? "" : "cs-uri-stem";
    for (const Meaning& meaning : meanings) {
      const auto variable = find_variable(names, meaning.variable);
      const auto column = find_variable(columns, meaning.columns);
      if (variable && column) places_[*column] = *variable;
      const bool identifies = meaning.variable == "uri" || meaning.variable == "http_host";
      if (variable && !column && identifies) lacking_ = meaning.columns;
    }
    while (!places_.empty() && places_.back() == unused) places_.pop_back();
    ends_line_ = places_.size() == columns.size();
  }

  /// Per column, up to the last that is used.
  std::vector<std::size_t> places_;
  bool ends_line_ = true;
  std::string_view lacking_;
};

/// Empty unless it comes before the first record.
std::string_view first_heading(std::string_view sample) {
  for (Cursor cursor{sample}; !cursor.rest.empty();) {
    const std::string_view line = cursor.take_line();
    if (line.starts_with(mark)) return line;
    if (!line.empty() && !line.starts_with('#')) break;
  }
  return {};
}

Match recognise_w3c(const Sample& sample) {
  const bool names_target =
      lower_case(first_heading(sample.bytes)).find("cs-uri") != std::string::npos;
  return names_target ? Match::certain : Match::no;
}

std::unique_ptr<Parser> open_w3c(const Sample& sample) {
  const std::string_view heading = first_heading(sample.bytes);
  if (heading.empty()) throw Error("it has no #Fields line before its first record");
  const auto splitter = std::make_shared<W3cSplitter>(heading);
  if (!find_variable(splitter->names, "uri"))
    throw Error("its #Fields line has neither cs-uri-stem nor cs-uri");
  if (sample.bytes.find("#Software: Microsoft") != std::string_view::npos)
    splitter->duration_unit = TimeUnit::milliseconds;
  return std::make_unique<WebParser>(WebLog(splitter), sample);
}

}  // namespace

Format w3c_format() {
  return {
      .name = "w3c",
      .description = "Logs with a #Fields line, as of CloudFront and IIS; the host is the tenant",
      .recognise = recognise_w3c,
      .open = open_w3c};
}

}  // namespace cachescope
