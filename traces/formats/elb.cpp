#include "traces/text/digits.hpp"
#include "traces/text/words.hpp"
#include "traces/web/web_parser.hpp"

// Amazon's load balancers: time, balancer, client, target, three durations, two statuses, bytes
// received and sent, and the request with its whole URL. An application load balancer puts the
// kind of connection first, and logs the response's time where the classic one logs the request's.
namespace cachescope {
namespace {

class BalancerSplitter final : public LineSplitter {
 public:
  explicit BalancerSplitter(bool is_classic) : is_classic_(is_classic) {
    names = {"time_iso8601", "request_time", "status", "bytes_sent", "request"};
    logs_arrival = is_classic;
  }

  Fit split(std::string_view line, Values values, std::size_t /*needed*/) const override {
    enum Place : std::uint8_t { time, duration, status, bytes, request };
    if (!is_classic_) take_word(line);
    values[time] = take_word(line);
    skip_words(line, 4);
    values[duration] = take_word(line);
    if (values[duration] == "-1") values[duration] = "-";
    take_word(line);
    values[status] = take_word(line);
    skip_words(line, 2);
    values[bytes] = take_word(line);
    const bool fits = values[time].ends_with('Z') && is_number(values[bytes]) &&
                      take_between(line, '"', '"', values[request]);
    return fits ? Fit::record : Fit::misfit;
  }
  std::string complaint(std::string_view /*line*/) const override {
    return "is not a whole line of a load balancer's log";
  }

 private:
  bool is_classic_;
};

template <bool is_classic>
WebReading elb_reading(std::span<const std::string> /*lines*/) {
  return {std::make_shared<BalancerSplitter>(is_classic)};
}

}  // namespace

Format alb_format() {
  return web_format<elb_reading<false>>(
      {.name = "alb", .description = "Amazon's Application Load Balancer; the host is the tenant"});
}

Format elb_format() {
  return web_format<elb_reading<true>>(
      {.name = "elb", .description = "Amazon's Classic Load Balancer; the host is the tenant"});
}

}  // namespace cachescope
