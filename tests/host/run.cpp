#include "tests/host/run.hpp"

#include <sstream>

#include "host/cli.hpp"
#include "support/error.hpp"

namespace cachescope::testing {
namespace {

std::vector<std::string> fields_of(const std::string& line) {
  std::vector<std::string> fields(1);
  bool is_quoted = false;
  char previous = 0;
  for (const char letter : line) {
    if (letter == '"') is_quoted = !is_quoted;
    if (letter == ',' && !is_quoted) {
      fields.emplace_back();
    } else if (letter != '"' || (is_quoted && previous == '"')) {
      fields.back() += letter;
    }
    previous = letter;
  }
  return fields;
}

}  // namespace

Transcript run(const std::vector<std::string>& arguments) {
  std::ostringstream out;
  std::ostringstream err;
  const int status = run_command_line(arguments, {out, err});
  return {status, out.str(), err.str()};
}

std::vector<CsvRow> run_csv(std::vector<std::string> arguments) {
  arguments.emplace_back("--csv");
  const Transcript transcript = run(arguments);
  if (transcript.status != 0) throw Error(transcript.err);
  return parse_csv(transcript.out);
}

std::vector<CsvRow> parse_csv(const std::string& text) {
  std::istringstream lines(text);
  std::string line;
  std::getline(lines, line);
  const std::vector<std::string> names = fields_of(line);
  std::vector<CsvRow> rows;
  while (std::getline(lines, line)) {
    const std::vector<std::string> fields = fields_of(line);
    if (fields.size() != names.size()) throw Error("ragged CSV row: " + line);
    CsvRow& row = rows.emplace_back();
    for (std::size_t index = 0; index < names.size(); ++index) row[names[index]] = fields[index];
  }
  return rows;
}

std::vector<std::string> column(const std::vector<CsvRow>& rows, const std::string& name) {
  std::vector<std::string> values;
  values.reserve(rows.size());
  for (const CsvRow& row : rows) values.push_back(row.at(name));
  return values;
}

}  // namespace cachescope::testing
