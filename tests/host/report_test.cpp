#include <gmock/gmock.h>

#include <filesystem>
#include <limits>

#include "host/report/block_data.hpp"
#include "host/report/page.hpp"
#include "host/report/wording.hpp"
#include "host/version.hpp"
#include "support/error.hpp"
#include "tests/testing/files.hpp"

namespace cachescope::report {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Not;
using testing::read_file;
using testing::ScratchDirectory;

/// Every kind of block, with `text` wherever text goes.
Page page_of_everything(const std::string& text) {
  const Axis axis = {text, Measure::percent};
  const std::vector<Series> series = {{text, {{1, 0.5, 0.01}, {2, 0.25}}}};
  const LineChart lines = {text, text, axis, axis, series, {{1, text}}};
  const BarChart bars = {text, text, text, {text}, axis, {{text, {0.5}}}};
  const HeatMap map = {text, text, {axis, {text}}, {axis, {text}}, axis, {{0.5}}, {}, true, series};
  const Table table = {{text}, {{text}}};
  const Section section = {text,
                           {Paragraph{text}, Findings{{text, text}}, KeyFigures{{text, text}},
                            lines, bars, map, Tabs{{{text, lines}}}, DataTable{text, text, table},
                            Verdict{text, text, {text}, {{text, text}}}}};
  return {text, text, text, {section, section}, {{"table.csv", table}}};
}

TEST(Report, NoTextBecomesMarkup) {
  const auto tags = [](const std::string& text) {
    return std::ranges::count(to_html(page_of_everything(text)), '<');
  };
  EXPECT_EQ(tags("</script><b>x</b><!--"), tags("plain"));
}

TEST(Report, OnlyNoneAndAllReadAsSuch) {
  EXPECT_EQ(format_share(0), "0.0%");
  EXPECT_EQ(format_share(1, 0), "100%");
  EXPECT_EQ(format_share(0.253, 0), "25%");
  EXPECT_EQ(format_share(0.0002, 0), "0.02%");
  EXPECT_EQ(format_share(0.9998), "99.98%");
}

TEST(Report, DataIsValidJsonWhateverItHolds) {
  const double nan = std::numeric_limits<double>::quiet_NaN();
  const LineChart chart = {.series = {{"a\"\\\n\xff<", {{1, nan}, {123456789, 0.123456789}}}}};
  EXPECT_THAT(block_data(chart),
              HasSubstr(R"({"name":"a\"\\\\x0a\\xff\u003c","x":[1,123456789],"y":[null,0.1235]})"));
}

TEST(Report, SeriesShareTheirXValues) {
  const LineChart chart = {.series = {{"a", {{7, 1}}}, {"b", {{7, 2}}}, {"c", {{8, 3, 0.5}}}}};
  EXPECT_THAT(block_data(chart), HasSubstr(R"({"name":"b","y":[2]},)"
                                           R"({"name":"c","x":[8],"y":[3],"errors":[0.5]})"));
}

TEST(Report, RefusesBlocksOfTheWrongShape) {
  EXPECT_THROW(block_data(BarChart{.categories = {"a"}, .series = {{"s", {1, 2}}}}),
               std::logic_error);
  EXPECT_THROW(block_data(HeatMap{.rows = {.labels = {"a"}}, .cells = {{1}}}), std::logic_error);
  EXPECT_THROW(block_data(DataTable{.columns = {{"absent"}}}), std::logic_error);
}

TEST(Report, RecordsWhatMadeItAndLeavesOutEmptySections) {
  const std::string html =
      to_html({.command_line = "cachescope analyze a&b", .sections = {{"Vacant"}}});
  EXPECT_THAT(html, HasSubstr("cachescope analyze a&amp;b"));
  EXPECT_THAT(html, HasSubstr("cachescope " + std::string(version())));
  EXPECT_THAT(html, Not(HasSubstr("Vacant")));
}

TEST(Report, WritesThePageAndItsTablesIntoANewDirectory) {
  const ScratchDirectory scratch;
  const Page page = page_of_everything("=1+1");
  EXPECT_EQ(write_report(page, scratch.path("a/b")), scratch.path("a/b/report.html"));
  EXPECT_EQ(read_file(scratch.path("a/b/report.html")), to_html(page));
  EXPECT_EQ(read_file(scratch.path("a/b/table.csv")), "'=1+1\n'=1+1\n");
}

TEST(Report, AFailedWriteLeavesTheOldFiles) {
  const ScratchDirectory scratch;
  scratch.write("table.csv", "old");
  std::filesystem::create_directory(scratch.path("report.html"));
  EXPECT_THROW(write_report(page_of_everything("new"), scratch.path("")), Error);
  EXPECT_EQ(read_file(scratch.path("table.csv")), "old");
  EXPECT_THAT(scratch.names(), ElementsAre("report.html", "table.csv"));
}

TEST(Report, ChecksItsDirectoryWithoutCreatingIt) {
  const ScratchDirectory scratch;
  check_report_directory(scratch.path("new/deeper"));
  EXPECT_THROW(check_report_directory(scratch.write("file", "") + "/below"), Error);
  EXPECT_THROW(check_report_directory("-"), UsageError);
  EXPECT_THAT(scratch.names(), ElementsAre("file"));
}

}  // namespace
}  // namespace cachescope::report
