#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "analyzers/cache_size.hpp"
#include "support/quantity.hpp"

// A tier of caches as an nginx configuration describes it. Defaults are nginx's.
namespace cachescope::proxy {

/// A `proxy_cache_path`.
struct Zone {
  /// Nothing for no limit.
  std::optional<CacheSize> max_size;
  Time inactive = 600 * one_second;
  /// The keys that its `keys_zone` has room for.
  std::uint64_t most_keys = UINT64_MAX;
  std::uint64_t manager_files = 100;
  Time manager_sleep = 50'000;
  /// The zones of one machine share a cache manager.
  std::size_t machine = 0;
};

enum class Method : std::uint8_t { get, head, post, other };
Method method_named(std::string_view name);

/// One status of a `proxy_cache_valid`.
struct Validity {
  static constexpr std::uint16_t any = 0;

  std::uint16_t status = any;
  Time duration = 0;
};

/// What becomes of a request for a response that is no longer valid.
enum class UseStale {
  off,         ///< It waits for the origin.
  updating,    ///< The first waits, and others get the old response meanwhile.
  background,  ///< All get the old response.
};

/// How one location caches.
struct Rule {
  /// Nothing where it does not.
  std::optional<std::size_t> zone;
  std::vector<Validity> valid;
  std::uint64_t min_uses = 1;
  UseStale use_stale = UseStale::off;
  bool caches_post = false;

  bool caches(Method method) const {
    return zone && method != Method::other && (method != Method::post || caches_post);
  }
  /// 0 for a status that is not stored.
  Time validity(std::uint16_t status) const;
  /// Of 200, 301 and 302, which a `proxy_cache_valid` without statuses stands for.
  void set_validity(Time duration);
};

struct Node {
  /// As the upstream block writes it.
  std::string name;
  std::uint64_t weight = 1;
  /// Indexed by a request's route.
  std::vector<Rule> rules;
};

struct Cluster {
  std::vector<Node> nodes;
  std::vector<Zone> zones;
  bool is_consistent = true;

  /// One node without a limit on its size, which stores nothing until it is given a validity.
  static Cluster single();
  /// Keeps the first nodes, or adds copies of the last, each on a machine of its own.
  void resize(std::size_t count);
  /// For each zone of one node.
  void set_size(std::size_t node, CacheSize size);
};

/// The CRC-32 that nginx hashes with.
std::uint32_t crc_of(std::string_view text);

/// Chooses nodes as the upstream's `hash` directive does.
class Balancer {
 public:
  explicit Balancer(const Cluster& cluster);
  std::uint32_t node_for(std::uint32_t crc) const;

 private:
  bool is_consistent_;
  /// Each node's points on the ring, or else the last value that it covers.
  std::vector<std::pair<std::uint32_t, std::uint32_t>> points_;
};

}  // namespace cachescope::proxy
