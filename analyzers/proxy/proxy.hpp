#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "analyzers/proxy/models.hpp"

namespace cachescope::proxy {

struct Scenario {
  std::string name;
  Cluster cluster;
  std::variant<NginxModel, PaperModel> model;
  /// As results record them.
  std::string parameters;
};

/// Requests, indexed by `Status`.
struct StatusCounts : std::array<std::uint64_t, status_names.size()> {
  std::uint64_t of(Status status) const { return (*this)[static_cast<std::size_t>(status)]; }
  std::uint64_t total() const;
  /// NaN without requests.
  double share(Status status) const;
};

/// The counted requests of one node, or of all.
struct Load {
  /// confusion[predicted][observed]
  std::array<StatusCounts, status_names.size()> confusion{};
  std::uint64_t bytes = 0;
  std::uint64_t origin_requests = 0;
  std::uint64_t origin_bytes = 0;
  /// On disk, in the nginx model: the sum of each zone's peak.
  std::optional<std::uint64_t> peak_bytes;

  StatusCounts predicted() const;
  StatusCounts observed() const;
  /// The share of requests whose status is predicted exactly.
  double agreement() const;
};

struct Period {
  /// Since the first counted request.
  Time start = 0;
  StatusCounts predicted{};
  StatusCounts observed{};
};

struct Prediction {
  Load all;
  std::vector<Load> nodes;
  /// Up to about a hundred of equal length.
  std::vector<Period> timeline;
  /// In the order of `RequestLog::requests`, where they were asked for.
  RequestArray<Fate> fates;
};

/// Runs the scenarios side by side. Throws before any work for one that cannot be run.
std::vector<Prediction> predict_all(const RequestLog& log, std::span<const Scenario> scenarios,
                                    bool keeps_fates = false, const Execution& execution = {});

}  // namespace cachescope::proxy
