#include "host/tables/tier_table.hpp"

namespace cachescope {

Table tier_table(std::span<const TierCurve> curves, std::uint64_t page_bytes) {
  Table table{{"configuration", "local_bytes",
               "remote_bytes",  "speedup",
               "seconds",       "disk_only_seconds",
               "local_share",   "remote_share",
               "disk_share",    "reads",
               "writes",        "local_hits",
               "remote_hits",   "disk_reads",
               "puts",          "gets",
               "wasted_gets",   "false_positive_rate",
               "prefetched",    "wasted_prefetches",
               "parameters"}};
  for (const TierCurve& curve : curves) {
    for (const tier::Result& result : curve.results) {
      const tier::Traffic& traffic = result.traffic;
      table.rows.push_back({curve.configuration,
                            result.deployment.caches.local * page_bytes,
                            result.deployment.caches.remote * page_bytes,
                            result.speedup(),
                            result.seconds,
                            result.seconds_alone,
                            traffic.share_of_reads(traffic.local_hits),
                            traffic.share_of_reads(traffic.remote_hits),
                            traffic.share_of_reads(traffic.disk_reads),
                            traffic.reads(),
                            traffic.writes,
                            traffic.local_hits,
                            traffic.remote_hits,
                            traffic.disk_reads,
                            traffic.puts,
                            traffic.gets,
                            traffic.wasted_gets,
                            traffic.false_positive_rate(),
                            traffic.prefetched,
                            traffic.wasted_prefetches(),
                            curve.parameters});
    }
  }
  return table;
}

}  // namespace cachescope
