#include "host/report/sections/server.hpp"

#include "host/report/sections/recommendation.hpp"
#include "host/tables/outcome_table.hpp"
#include "support/text.hpp"

namespace cachescope::report {
namespace {

LineChart curves_chart(const ServerAdvice& advice) {
  LineChart chart = {
      .title = "Hit ratio by the server's memory",
      .x = {advice.server == Server::redis ? "maxmemory" : "-m", Measure::bytes, true},
      .y = {.title = "Hit ratio", .measure = Measure::percent, .min = 0}};
  for (const Outcome& at : advice.curves) {
    if (chart.series.empty() || chart.series.back().name != at.policy)
      chart.series.push_back({.name = at.policy});
    chart.series.back().points.push_back(
        {static_cast<double>(at.size.amount), 1 - at.counts.miss_ratio()});
  }
  if (const auto recommendation = recommend(advice))
    chart.markers = {recommended_marker(recommendation->advised.size)};
  return chart;
}

/// Without rows for Redis, so that it replaces the file that an earlier log may have left.
Table slabs_table(const ServerAdvice& advice) {
  Table table = {{"policy", "size", "class", "chunk_bytes", "pages", "items", "evictions",
                  "wasted_bytes", "free_bytes", "age_seconds"}};
  for (const ServerChoice& choice : advice.choices) {
    for (const SlabUse& slab : choice.ranking.front().run.slabs) {
      table.rows.push_back({choice.best().policy, choice.best().size.amount, slab.number,
                            slab.chunk_bytes, slab.pages, slab.items, slab.evictions,
                            slab.wasted_bytes, slab.free_bytes, slab.age});
    }
  }
  return table;
}

}  // namespace

void add_server(Page& page, const ServerAdvice& advice, const Workload& workload) {
  const Table settings = settings_table(advice, workload.objects);
  const Table slabs = slabs_table(advice);
  Section section = {
      "Other findings",
      {DataTable{.title = "Settings worth considering",
                 .table = settings,
                 .columns = {{"setting", "Setting"},
                             {"hit_ratio", "Hit ratio", Measure::percent},
                             {"evictions", "Evictions", Measure::count},
                             {"other_policy", "Best policy that it lacks"},
                             {"other_hit_ratio", "Its hit ratio", Measure::percent}}}}};
  if (Findings findings = server_findings(advice); !findings.empty())
    section.blocks.emplace_back(std::move(findings));
  if (!slabs.rows.empty()) {
    section.blocks.emplace_back(DataTable{
        .title = "Slab classes",
        .caption = "At the end of the log. A class that evicts at a far lower age than the others "
                   "is starved of pages.",
        .table = slabs,
        .columns = {{"size", "-m", Measure::bytes},
                    {"class", "Class", Measure::count},
                    {"chunk_bytes", "Chunk", Measure::bytes},
                    {"pages", "Pages", Measure::count},
                    {"items", "Items", Measure::count},
                    {"evictions", "Evictions", Measure::count},
                    {"wasted_bytes", "Lost to rounding", Measure::bytes},
                    {"free_bytes", "Free", Measure::bytes},
                    {"age_seconds", "Age of next victim", Measure::seconds}}});
  }
  section.blocks.emplace_back(Paragraph{
      "The sections below are about plain caches, whose sizes count the data alone. Those "
      "sizes are not settings for the server."});
  for (Section& plain : page.sections) plain.title = "Plain caches: " + lower_case(plain.title);
  page.sections.insert(
      page.sections.begin(),
      {{"Recommendation", {server_verdict(advice, workload), curves_chart(advice)}},
       std::move(section)});
  page.files.insert(page.files.end(),
                    {{"server.csv", outcome_table(advice.curves, workload.objects)},
                     {"settings.csv", settings},
                     {"slabs.csv", slabs}});
}

}  // namespace cachescope::report
