#include "host/report/pages/tier.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace cachescope::report {
namespace {

constexpr std::size_t most_described_curves = 16;

std::string label_of(const TierCurve& curve, std::uint64_t page_bytes) {
  const std::uint64_t local = curve.results.front().deployment.caches.local;
  return fmt::format("{}, {} local", curve.configuration, format_bytes(local * page_bytes));
}

/// A preset whose figures were replaced no longer has its name.
std::string devices_of(const tier::Deployment& deployment) {
  const tier::Link& link = deployment.link;
  const tier::Disk& disk = deployment.disk;
  const bool is_preset_link = std::ranges::any_of(tier::links, [&](const tier::Link& preset) {
    return preset.name == link.name && preset.round_trip == link.round_trip &&
           preset.bytes_per_second == link.bytes_per_second;
  });
  const bool is_preset_disk = std::ranges::any_of(tier::disks, [&](const tier::Disk& preset) {
    return preset.name == disk.name && preset.seek == disk.seek &&
           preset.rotation == disk.rotation && preset.bytes_per_second == disk.bytes_per_second;
  });
  return fmt::format(
      "the link {} ({} µs a round trip, {:g} MB/s) and the disk {} ({:g} ms an access, {:g} MB/s)",
      is_preset_link ? link.name : "as given", link.round_trip, link.bytes_per_second / 1e6,
      is_preset_disk ? disk.name : "as given",
      static_cast<double>(disk.seek + disk.rotation) / 1000, disk.bytes_per_second / 1e6);
}

BarChart shares_chart(const TierCurve& curve, std::uint64_t page_bytes) {
  BarChart chart{.title = "Where reads find their page",
                 .category_title = "Remote memory",
                 .value = {"Reads", Measure::percent, false, 0, 1},
                 .series = {{"local"}, {"remote"}, {.name = "disk", .is_neutral = true}},
                 .is_stacked = true};
  for (const tier::Result& result : curve.results) {
    const tier::Traffic& traffic = result.traffic;
    chart.categories.push_back(format_bytes(result.deployment.caches.remote * page_bytes));
    chart.series[0].values.push_back(traffic.share_of_reads(traffic.local_hits));
    chart.series[1].values.push_back(traffic.share_of_reads(traffic.remote_hits));
    chart.series[2].values.push_back(traffic.share_of_reads(traffic.disk_reads));
  }
  return chart;
}

DataTable traffic_table(const Table& table) {
  return {.title = "Time and traffic",
          .caption = "tier.csv also counts the messages and the prefetched pages.",
          .table = table,
          .columns = {{"configuration", "Configuration"},
                      {"local_bytes", "Local", Measure::bytes},
                      {"remote_bytes", "Remote", Measure::bytes},
                      {"speedup", "Speed-up", Measure::factor},
                      {"seconds", "Time", Measure::seconds},
                      {"local_share", "Local reads", Measure::percent},
                      {"remote_share", "Remote reads", Measure::percent},
                      {"disk_share", "Disk reads", Measure::percent},
                      {"false_positive_rate", "False positives", Measure::percent}}};
}

}  // namespace

Findings tier_findings(std::span<const TierCurve> curves, std::uint64_t page_bytes) {
  Findings findings;
  for (const TierCurve& curve : curves.first(std::min(curves.size(), most_described_curves))) {
    const std::string label = label_of(curve, page_bytes);
    const std::string devices = devices_of(curve.results.front().deployment);
    const tier::Result* pick = tier::worth_having(curve.results);
    if (pick == nullptr) {
      findings.push_back({fmt::format(
          "{}: no remote size that was tried beats the disk alone, with {}.", label, devices)});
      continue;
    }
    findings.push_back(
        {fmt::format("{}: {} of remote memory gives a speed-up of {:.2f}×, with {}.", label,
                     format_bytes(pick->deployment.caches.remote * page_bytes), pick->speedup(),
                     devices),
         fmt::format("It serves {} of reads, and is the smallest size tried that saves nine tenths "
                     "of what the best one saves.",
                     format_percent(pick->traffic.share_of_reads(pick->traffic.remote_hits)))});
  }
  return findings;
}

Page tier_page(std::span<const TierCurve> curves, std::uint64_t page_bytes,
               const std::string& subject) {
  LineChart speedup{.title = "Speed-up over the disk alone",
                    .caption = "Below 1×, the link costs more time than it saves.",
                    .x = {"Remote memory", Measure::bytes, true},
                    .y = {"Speed-up", Measure::factor}};
  Tabs shares;
  for (const TierCurve& curve : curves) {
    Series series{label_of(curve, page_bytes)};
    for (const tier::Result& result : curve.results) {
      series.points.push_back(
          {static_cast<double>(result.deployment.caches.remote * page_bytes), result.speedup()});
    }
    std::ranges::sort(series.points, {}, &Point::x);
    if (series.points.size() == 1) series.stroke = Stroke::dots;
    if (shares.tabs.size() < most_described_curves) {
      shares.tabs.push_back({series.name, shares_chart(curve, page_bytes)});
    }
    speedup.series.push_back(std::move(series));
  }
  const Table table = tier_table(curves, page_bytes);
  return {.title = "Remote memory behind a page cache",
          .subtitle = subject,
          .sections = {{"Findings", {tier_findings(curves, page_bytes)}},
                       {"By remote size", {speedup, shares}},
                       {"All results", {traffic_table(table)}}},
          .files = {{"tier.csv", table}}};
}

}  // namespace cachescope::report
