#pragma once

#include "analyzers/proxy/cluster.hpp"
#include "traces/workload.hpp"

namespace cachescope {

/// The `proxy_cache_path` with which nginx holds what an LRU cache of so many bytes of bodies does.
/// nginx counts whole files, with their headers, in blocks of the disk; this has room for the most
/// that the cache's contents ever take. Nothing is dropped for being idle, or for
/// want of room for keys.
proxy::Zone nginx_zone_for(const Workload& workload, std::uint64_t body_bytes);

}  // namespace cachescope
