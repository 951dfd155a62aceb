#include <fmt/core.h>

#include "host/report/assets.hpp"
#include "host/report/block_data.hpp"
#include "host/report/page.hpp"
#include "host/version.hpp"
#include "support/text.hpp"

namespace cachescope::report {
namespace {

// The policy lets the page load nothing, whatever a trace has put into it.
constexpr std::string_view document = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>{0} · cachescope</title>
<style>{1}</style>
</head>
<body>
<header><p class="brand">cachescope</p><h1>{0}</h1><p>{2}</p><nav>{3}</nav></header>
<main>
<noscript><p>The charts and tables need JavaScript.</p></noscript>
{4}</main>
<footer>{5}</footer>
<script>{6}</script>
<script>{7}</script>
</body>
</html>
)";

std::string escaped(std::string_view text) {
  std::string html;
  for (const char letter : printable(text)) {
    switch (letter) {
      case '&':
        html += "&amp;";
        break;
      case '<':
        html += "&lt;";
        break;
      case '>':
        html += "&gt;";
        break;
      case '"':
        html += "&quot;";
        break;
      default:
        html += letter;
    }
  }
  return html;
}

std::string block_html(const Paragraph& paragraph) {
  return fmt::format("<p>{}</p>\n", escaped(paragraph.text));
}

std::string block_html(const Findings& findings) {
  std::string html = "<ul class=\"findings\">\n";
  for (const Finding& finding : findings) {
    html += fmt::format("<li><strong>{}</strong> {}</li>\n", escaped(finding.headline),
                        escaped(finding.detail));
  }
  return html + "</ul>\n";
}

/// Commands stand between backticks, as on a terminal.
std::string with_code(std::string_view text) {
  std::string html;
  bool is_code = false;
  for (const std::string_view part : split(text, '`')) {
    html += is_code ? "<code>" + escaped(part) + "</code>" : escaped(part);
    is_code = !is_code;
  }
  return html;
}

std::string block_html(const Verdict& verdict) {
  std::string rows;
  const auto add = [&](const std::string& label, const std::string& html) {
    rows += fmt::format("<dt>{}</dt><dd>{}</dd>\n", escaped(label), html);
  };
  std::string settings;
  for (const std::string& line : verdict.settings) settings += escaped(line) + '\n';
  if (!settings.empty()) add(verdict.settings_label, "<pre>" + settings + "</pre>");
  for (const Finding& reason : verdict.reasons) add(reason.headline, with_code(reason.detail));
  return fmt::format("<div class=\"verdict\"><p>{}</p>\n<dl>{}</dl></div>\n",
                     escaped(verdict.headline), rows);
}

std::string block_html(const KeyFigures& figures) {
  std::string html = "<dl class=\"key-figures\">\n";
  for (const KeyFigure& figure : figures) {
    html += fmt::format("<div><dt>{}</dt><dd>{}</dd></div>\n", escaped(figure.label),
                        escaped(figure.value));
  }
  return html + "</dl>\n";
}

/// The script draws these.
template <class Drawn>
std::string block_html(const Drawn& block) {
  return fmt::format("<figure><script type=\"application/json\">{}</script></figure>\n",
                     block_data(block));
}

std::string footer_html(const Page& page) {
  std::string html = fmt::format("<p>Made by cachescope {}{} with</p><pre>{}</pre>", version(),
                                 page.seed ? fmt::format(", from the seed {},", *page.seed) : "",
                                 escaped(page.command_line));
  for (const CsvFile& file : page.files) {
    html += &file == &page.files.front() ? "<p>The figures in full were written beside this page: "
                                         : ", ";
    html += fmt::format("<a href=\"{0}\">{0}</a>", escaped(file.name));
  }
  return page.files.empty() ? html : html + ".</p>";
}

}  // namespace

std::string to_html(const Page& page) {
  std::string links;
  std::string sections;
  std::size_t number = 0;
  for (const Section& section : page.sections) {
    if (section.blocks.empty()) continue;
    const std::string title = escaped(section.title);
    links += fmt::format("<a href=\"#section-{}\">{}</a>", ++number, title);
    sections += fmt::format("<section id=\"section-{}\">\n<h2>{}</h2>\n", number, title);
    for (const Block& block : section.blocks) {
      sections += std::visit([](const auto& any) { return block_html(any); }, block);
    }
    sections += "</section>\n";
  }
  return fmt::format(document, escaped(page.title), assets::style, escaped(page.subtitle),
                     number > 1 ? links : "", sections, footer_html(page), assets::chart_library,
                     assets::script);
}

}  // namespace cachescope::report
