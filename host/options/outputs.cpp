#include "host/options/outputs.hpp"

#include "host/tables/provenance.hpp"

namespace cachescope {
namespace {

/// On a terminal the notes come before the recommendation, and on the page long after it.
void point_to_notes(report::Page& page) {
  if (page.sections.empty() || page.sections[0].blocks.empty()) return;
  if (auto* verdict = std::get_if<report::Verdict>(page.sections[0].blocks.data()))
    verdict->reasons.push_back(
        {"Notes", "The last section says how the trace was read, and which options change that."});
}

}  // namespace

void ReportOutput::declare(OptionList& options) {
  std::string help = "Write a page of charts, report.html, and CSV files into this directory";
  if (is_wanted()) help += ". Default: " + directory_;
  options.add("-o,--output", "DIR", std::move(help), [this](std::string_view value) {
    if (value.empty()) throw UsageError("give a directory, such as -o report");
    directory_ = value;
  });
}

void ReportOutput::check() const {
  if (is_wanted()) report::check_report_directory(directory_);
}

std::string ReportOutput::write(report::Page page, const Invocation& invocation) const {
  page.command_line = invocation.command_line;
  page.seed = invocation.execution.seed;
  for (report::CsvFile& file : page.files) add_provenance(file.table, invocation.execution.seed);
  report::Section assumed{.title = "What was assumed"};
  for (std::string& note : invocation.notes())
    assumed.blocks.emplace_back(report::Paragraph{std::move(note)});
  if (!assumed.blocks.empty()) point_to_notes(page);
  if (assumed.blocks.empty())
    assumed.blocks.emplace_back(report::Paragraph{"The run had no notes on its input."});
  page.sections.push_back(std::move(assumed));
  return "The report is " + report::write_report(page, directory_) + "\n";
}

void CsvOutput::declare(OptionList& options, std::string name, std::string help) {
  options.text(std::move(name), "FILE", std::move(help), path_);
}

void CsvOutput::open() {
  if (is_wanted()) file_.emplace(path_);
}

void CsvOutput::write(std::string_view text) {
  if (file_) file_->write(text);
}

CommandResult CsvOutput::finish(CommandResult result) {
  if (file_) file_->commit();
  return path_ == "-" ? CommandResult() : std::move(result);
}

}  // namespace cachescope
