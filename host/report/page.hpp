#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "host/report/chart.hpp"
#include "host/tables/table.hpp"

// A page as a description: what it says, not how it looks. All text is plain, never markup.
namespace cachescope::report {

struct Paragraph {
  std::string text;
};

/// A conclusion in a sentence, and the sentences that support it.
struct Finding {
  std::string headline;
  std::string detail;
};
using Findings = std::vector<Finding>;

/// The one thing to do, which a page opens with.
struct Verdict {
  std::string headline;
  /// Lines to copy into a configuration, and where they go.
  std::string settings_label;
  std::vector<std::string> settings;
  /// Each under a word or two.
  Findings reasons;
};

struct KeyFigure {
  std::string value;
  std::string label;
};
using KeyFigures = std::vector<KeyFigure>;

struct ShownColumn {
  /// A column of the table.
  std::string name;
  /// Its heading; the name where empty.
  std::string title;
  Measure measure = Measure::number;
};

/// Sortable, and once it is long, searchable and shown a part at a time.
struct DataTable {
  std::string title;
  std::string caption;
  Table table;
  /// Empty shows every column under its own name.
  std::vector<ShownColumn> columns;
};

struct Tab {
  std::string label;
  Chart chart;
};

/// Charts of which the reader picks one, such as one per cache size.
struct Tabs {
  std::vector<Tab> tabs;
  std::size_t selected = 0;
};

/// Consecutive charts stand side by side where there is room.
using Block = std::variant<Paragraph, Findings, KeyFigures, LineChart, BarChart, HeatMap, Tabs,
                           DataTable, Verdict>;

/// One without blocks is left out.
struct Section {
  std::string title;
  std::vector<Block> blocks;
};

/// A table that is written beside the page, such as `sweep.csv`.
struct CsvFile {
  std::string name;
  Table table;
};

struct Page {
  std::string title;
  std::string subtitle;
  /// `Invocation::command_line`
  std::string command_line;
  /// The advice first, then the evidence.
  std::vector<Section> sections;
  std::vector<CsvFile> files;
  std::optional<std::uint64_t> seed;
};

/// One HTML document that needs nothing else.
std::string to_html(const Page& page);

/// Throws now what `write_report` would throw after the work is done. Creates nothing.
void check_report_directory(const std::string& directory);

/// Writes report.html and the CSV files into a directory, which is created if need be. No file gets
/// its name until all are written. Returns the page's path.
std::string write_report(const Page& page, const std::string& directory);

}  // namespace cachescope::report
