#include <fmt/core.h>
#include <gmock/gmock.h>

#include "support/random.hpp"
#include "support/text.hpp"
#include "tests/traces/reading.hpp"
#include "traces/text/words.hpp"
#include "traces/web/detail/web_log.hpp"

namespace cachescope::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

const LoadOptions only_lookups{.format = {.keeps_web_writes = false}};

std::string combined(std::string_view request = "GET /a", std::string_view answer = "200 70") {
  return fmt::format(R"(10.0.0.1 - - [01/Jan/1970:00:00:05 +0000] "{} HTTP/1.1" {} "-" "curl")",
                     request, answer);
}

/// The same requests as each program logs them, from {0} method, {1} host, {2} path, {3} query,
/// {4} status, {5} bytes and {6} second.
struct Spelling {
  std::string_view format;
  std::string_view line;
  std::string_view heading;
};

constexpr auto spellings = std::to_array<Spelling>({
    {"nginx", R"({1}:443 ::1 - - [01/Jan/1970:00:00:0{6} +0000] "{0} {2}?{3} HTTP/2.0" {4} {5})"},
    {"nginx", R"(::1 - - [01/Jan/1970:00:00:0{6} +0000] "{0} http://{1}{2}?{3} HTTP/1.1" {4} {5})"},
    {"w3c", "1970-01-01 00:00:0{6} {0} {2} {3} {1} {4} {5} 15",
     "#Software: Microsoft Internet Information Services\n#Fields: date time cs-method "
     "cs-uri-stem cs-uri-query cs-host sc-status sc-bytes time-taken\n"},
    {"w3c", "1970-01-01\t00:00:0{6}\t{5}\t{0}\t{1}\t{2}\t{4}\tsome agent\t{3}\tHit",
     "#Version: 1.0\n#Fields: date time sc-bytes cs-method cs(Host) cs-uri-stem sc-status "
     "cs(User-Agent) cs-uri-query x-edge-result-type\n"},
    {"squid", "{6}.000     12 ::1 TCP_MISS/{4} {5} {0} http://{1}{2}?{3} - HIER_NONE/- text/css"},
    {"alb", R"(h2 1970-01-01T00:00:0{6}.000000Z app/b/1 1.2.3.4:5 - -1 -1 -1 {4} - 9 {5} )"
            R"("{0} https://{1}:443{2}?{3} HTTP/2.0" "a b" - -)"},
    {"elb", R"(1970-01-01T00:00:0{6}.000000Z b 1.2.3.4:5 10.0.0.1:80 0.1 0.1 0.1 {4} {4} 9 {5} )"
            R"("{0} http://{1}:80{2}?{3} HTTP/1.1" "a b" - -)"},
    {"haproxy",
     R"(Jan  1 00:00:09 lb haproxy[7]: ::1:9 [01/Jan/1970:00:00:0{6}.000] f~ b/s )"
     R"(0/0/0/1/1 {4} {5} - - ---- 1/1/0/0/0 0/0 {{a b|{1}}} {{}} "{0} {2}?{3} HTTP/1.1")"},
    {"cloudflare",
     R"({{"ClientRequestHost":"{1}","ClientRequestMethod":"{0}","RayID":"r{6}",)"
     R"("ClientRequestPath":"{2}","ClientRequestURI":"{2}?{3}","EdgeResponseBytes":{5},)"
     R"("EdgeResponseStatus":{4},"EdgeStartTimestamp":"1970-01-01T00:00:0{6}Z"}})"},
    {"caddy",
     R"({{"ts":{6}.0,"request":{{"proto":"HTTP/1.1","method":"{0}","host":"{1}",)"
     R"("uri":"{2}?{3}","headers":{{"Accept":["a","b"]}}}},"bytes_read":3,"size":{5},)"
     R"("status":{4}}})",
     "{\"level\":\"info\",\"ts\":0.5,\"msg\":\"serving\"}\n"},
    {"traefik",
     R"({{"ClientHost":"::1","DownstreamContentSize":{5},"DownstreamStatus":{4},)"
     R"("OriginStatus":0,"RequestContentSize":3,"RequestHost":"{1}","RequestMethod":"{0}",)"
     R"("RequestPath":"{2}?{3}","StartUTC":"1970-01-01T00:00:0{6}Z"}})"},
    {"fastly", R"(<134>1970-01-01T00:00:09Z cache-ams1 log[4]: {{"host":"{1}","url":"{2}?{3}",)"
               R"("timestamp":"1970-01-01T00:00:0{6}+0000","request_method":"{0}",)"
               R"("response_status":{4},"response_body_size":{5},"fastly_is_edge":true}})"},
    {"gcloud", R"({{"httpRequest":{{"requestMethod":"{0}","requestUrl":"https://{1}{2}?{3}",)"
               R"("requestSize":"3","status":{4},"responseSize":"{5}"}},"insertId":"i{6}",)"
               R"("timestamp":"1970-01-01T00:00:0{6}Z"}})"},
    {"jsonl", R"({{"msec":"{6}.000","host":"{1}","request_method":"{0}","uri":"{2}","args":"{3}",)"
              R"("status":"{4}","body_bytes_sent":"{5}","request_id":"r{6}"}})"},
    {"jsonl", R"({{"time":{6},"vhost":"{1}","request":"{0} {2}?{3} HTTP/1.1","status":{4},)"
              R"("bytes":{5}}})"},
    {"jsonl", R"({{"@timestamp":{6},"host":"pod{6}","id":{6},"http":{{"request":{{"method":"{0}",)"
              R"("bytes":3}},"response":{{"status_code":{4},"body":{{"bytes":{5}}}}}}},)"
              R"("url":{{"domain":"{1}","path":"{2}","query":"{3}"}}}})"},
});

std::string log_in(const Spelling& spelling) {
  std::string text(spelling.heading);
  int second = 0;
  const auto add = [&](auto... values) {
    text += fmt::format(fmt::runtime(spelling.line), values..., ++second) + "\n";
  };
  add("GET", "a.example", "/v", "x=1", 206, 2);
  add("HEAD", "a.example", "/v", "x=1", 200, 300);
  add("GET", "A.Example", "/v", "x=1", 304, 200);
  add("POST", "a.example", "/v", "x=1", 200, 9);
  add("GET", "a.example", "/v", "x=1", 200, 5000);
  add("GET", "a.example", "/v", "x=2", 200, 60);
  add("OPTIONS", "a.example", "/v", "x=2", 204, 100);
  add("GET", "b.example", "/v", "x=1", 200, 70);
  return text;
}

TEST(WebLogs, MeanTheSameInEverySpelling) {
  for (const Spelling& spelling : spellings) {
    const std::string text = log_in(spelling);
    const std::string expected =
        std::string(spelling.format) +
        " a.example//v?x=1:5000@1 a.example//v?x=1:5000@2 a.example//v?x=1:5000@3 "
        "a.example//v?x=1:5000@5 a.example//v?x=2:60@6 b.example//v?x=1:70@8";
    EXPECT_EQ(outcome_of(text, only_lookups), expected) << text;
    LoadOptions chosen = only_lookups;
    chosen.format.format = spelling.format;
    EXPECT_EQ(outcome_of(text, chosen), expected) << text;
    EXPECT_THAT(outcome_of(text), HasSubstr("@4,set")) << text;
    EXPECT_THAT(notes_on(text, only_lookups),
                AllOf(HasSubstr(": 2."), HasSubstr("--writes count")));
  }
}

TEST(WebLogs, ALineThatIsCutInAUsedFieldIsNamed) {
  for (const Spelling& spelling : spellings) {
    if (spelling.format == "haproxy") continue;  // whose notices look like the start of a line
    const std::string text = log_in(spelling);
    const std::size_t last_line = text.rfind('\n', text.size() - 2) + 1;
    const std::string cut = text.substr(0, text.find("/v", last_line) + 1);
    EXPECT_THAT(outcome_of(cut), StartsWith(fmt::format("t: line {}: ", split(cut, '\n').size())))
        << cut;
  }
}

TEST(WebLogs, ALineWhoseUsedFieldsAreWholeIsRead) {
  const std::string line = combined();
  const auto cut_after = [&](std::string_view end) {
    return line + "\n" + line + "\n" + line.substr(0, line.rfind(end) + end.size());
  };
  EXPECT_EQ(outcome_of(cut_after("\"cu")), "nginx /a:70@5 /a:70@5 /a:70@5");
  EXPECT_THAT(outcome_of(cut_after("200 7")), HasSubstr("at $body_bytes_sent"));
}

TEST(WebLogs, APrefixIsPassedOver) {
  const std::string json = R"({"time":5,"uri":"/a","status":200,"bytes":70})";
  for (const std::string prefix :
       {"2024-03-01T11:00:00.123456789Z ", "2024-03-01T11:00:00.1+01:00 stdout F ", "web-1  | ",
        "web_1 | 2024-03-01T11:00:00Z ", "[pod/web-5d/nginx] ", "[pod/a/b] 2024-03-01T11:00:00Z ",
        "Mar  1 11:00:00 edge.example.com nginx: ", "<190>Mar 11 11:00:00 nginx[12]: ",
        "2024-03-01T11:00:00.5+00:00 edge.example.com docker/ab[3]: ",
        "<190>1 2024-03-01T11:00:00Z edge.example.com nginx 12 - [a b=\"c d\"] ",
        "<190>1 2024-03-01T11:00:00Z edge.example.com nginx - - - "}) {
    const std::string text = fmt::format("{0}ready for start up\n{0}{1}", prefix, combined());
    EXPECT_EQ(outcome_of(text), "nginx /a:70@5") << prefix;
    EXPECT_EQ(outcome_of(text, {.format = {.log_format = "combined"}}), "nginx /a:70@5") << prefix;
    EXPECT_THAT(notes_on(text), HasSubstr("left out 1 line")) << prefix;
    EXPECT_EQ(outcome_of(prefix + json), "jsonl /a:70@5") << prefix;
  }
  EXPECT_EQ(outcome_of(R"({"log":"::1 - - [01/Jan/1970:00:00:05 +0000] \"GET /a HTTP/1.1\" 200 )"
                       R"(70\n","stream":"stdout","time":"2024-03-01T11:00:00Z"})"),
            "nginx /a:70@5");
  EXPECT_EQ(outcome_of("1970-01-01T00:00:05Z x /a",
                       {.format = {.log_format = "$time_iso8601 $host $uri"}}),
            "nginx x//a@5")
      << "a time that the format has is no prefix";
}

TEST(WebLogs, AnAddressIsNeverGuessedToBeATenant) {
  for (const std::string_view other : {"203.0.113.9", "2001:db8::a", "203.0.113.9, 10.1.1.1", "-",
                                       "203.0.113.9:4711", "\"203.0.113.9, ::1\""}) {
    for (const std::string& line :
         {fmt::format("{} {}", other, combined()), fmt::format("{} {}", combined(), other)}) {
      EXPECT_EQ(outcome_of(line), "nginx /a:70@5") << line;
    }
    EXPECT_EQ(outcome_of(fmt::format("{} {} x.example", combined(), other)),
              "nginx x.example//a:70@5");
  }
  EXPECT_EQ(outcome_of(R"({"host":"203.0.113.9","method":"GET","path":"/a","code":200})"),
            "jsonl /a");
}

TEST(WebLogs, AGuessedTenantGetsANote) {
  for (const std::string& line : {combined() + " app1.internal", "app1.internal " + combined(),
                                  combined() + " rt=0.010 host=\"app1.internal\""}) {
    EXPECT_EQ(outcome_of(line), "nginx app1.internal//a:70@5");
    EXPECT_THAT(notes_on(line), AllOf(HasSubstr("'app1.internal'"), HasSubstr("tenants")));
  }
  EXPECT_THAT(notes_on(combined()), Not(HasSubstr("tenant")));
}

TEST(WebLogs, ARangeGivesASizeOnlyByItsContentRange) {
  EXPECT_EQ(outcome_of(R"({"uri":"/a","method":"GET","http_range":"bytes=0-1","size":2}
{"uri":"/a","method":"get","http_range":"","size":9})"),
            "jsonl /a:9 /a:9");
  EXPECT_EQ(outcome_of("/a 206 2 \"bytes 0-1/900\"",
                       {.format = {.log_format = R"(%U %>s %b "%{Content-Range}o")"}}),
            "nginx /a:900");
}

TEST(WebLogs, AMethodIsAWord) {
  const std::string start = R"({"uri":"/a","status":206.0,"size":2,"method":" Get "}
{"uri":"/a","status":200.0,"size":9,"method":"GET"}
{"uri":"/a","status":200.0,"size":9,"method":)";
  EXPECT_EQ(outcome_of(start + R"("-"})"), "jsonl /a:9 /a:9");
  EXPECT_THAT(outcome_of(start + R"("GET."})"), HasSubstr("line 3: the method 'GET.'"));
}

TEST(WebLogs, ARefusedDeleteDeletesNothing) {
  EXPECT_EQ(outcome_of(combined() + "\n" + combined("DELETE /a", "405 9") + "\n" +
                           combined("PURGE /a", "404 9"),
                       only_lookups),
            "nginx /a:70@5 /a:70@5,del");
}

TEST(WebLogs, SquidsCutQueriesGetANote) {
  const std::string line =
      "5.000 1 ::1 TCP_MISS/200 70 GET http://a.example:8080/a? - HIER_NONE/- -";
  EXPECT_EQ(
      outcome_of(line + "\n6.000 0 ::1 NONE/400 9 NONE error:invalid-request - HIER_NONE/- -"),
      "squid a.example:8080//a?:70@5");
  EXPECT_THAT(notes_on(line), HasSubstr("queries are cut off"));
}

TEST(WebLogs, HaproxyLogsNoticesAndWholeUrlsAmongItsRequests) {
  const std::string start = "::1:9 [01/Jan/1970:00:00:05.250] f";
  const std::string middle = start + " b/s 0/0/0/1/1 200 70 - - ---- 1/1/0/0/0 0/0 ";
  EXPECT_EQ(outcome_of("Proxy f started.\n" + start + "/1: SSL handshake failure\n" + middle +
                       "\"GET /a HTTP/1.1\"\n" + middle + "\"GET https://a.example/a HTTP/2.0\"\n" +
                       middle + "\"<BADREQ>\""),
            "haproxy /a:70@5.25 /a:70@5.25");
}

TEST(WebLogs, S3NamesObjectsByBucketAndKey) {
  const auto line = [](std::string_view rest) {
    return fmt::format("owner b [01/Jan/1970:00:00:05 +0000] ::1 - ID {} 7 6 \"-\" \"a b\" -\n",
                       rest);
  };
  EXPECT_EQ(outcome_of(line(R"(REST.GET.BUCKET - "GET /b?list-type=2 HTTP/1.1" 200 - 400 -)") +
                       line(R"(REST.GET.OBJECT k "GET /b/k?Signature=1 HTTP/1.1" 206 - 2 900)") +
                       line(R"(REST.HEAD.OBJECT k "HEAD /k?Signature=2 HTTP/1.1" 200 - - 900)") +
                       line(R"(REST.GET.ACL k "GET /k?acl HTTP/1.1" 200 - 400 -)") +
                       line(R"(REST.GET.OBJECT k "GET /k?versionId=v1&x HTTP/1.1" 200 - 30 30)") +
                       line("BATCH.DELETE.OBJECT k - 204 - - -")),
            "s3 b/k:900@5 b/k:900@5 b/k?versionId=v1:30@5 b/k:900@5,del");
}

TEST(WebLogs, W3cFieldsMayChangeAnywhere) {
  std::string text = "#Fields: cs-uri-stem sc-bytes\n";
  for (int line = 0; line < 50'000; ++line) text += "/a 70\n";
  text += "#Fields: sc-bytes cs-uri-query cs-uri-stem\n";
  for (int line = 0; line < 50'000; ++line) text += "80 q /a\n";
  const Trace trace = read_bytes(text);
  EXPECT_THAT(trace.objects.size.span(), ::testing::ElementsAre(70, 80));
  EXPECT_EQ(trace.records(), 100'000);
  EXPECT_THAT(outcome_of(text + "#Fields: sc-bytes\n9\n"), HasSubstr("without cs-uri"));
}

TEST(WebLogs, AJsonFieldMayFirstAppearLate) {
  std::string text;
  for (int line = 0; line < 5000; ++line) text += "{\"path\":\"/a\",\"status\":200}\n";
  const std::string with_query = text + R"({"path":"/a","query":"b","status":200})";
  EXPECT_EQ(read_bytes(with_query).objects.count(), 2);
  const std::string with_size = text + R"({"path":"/a","size":9,"status":200})";
  EXPECT_THAT(outcome_of(with_size), HasSubstr("--format jsonl:key=path+size=size"));
  EXPECT_EQ(read_bytes(with_size, as_format("jsonl:key=path+size=size")).objects.size[0], 9);
}

TEST(WebLogs, ChosenJsonFieldsKeepTheMeaningOfAStatus) {
  const std::string text = R"({"host":"a.example","app":"x","uri":"/a","status":206,"bytes":2}
{"host":"b.example","app":"x","uri":"/a","status":200,"bytes":9})";
  EXPECT_EQ(outcome_of(text), "jsonl x/a.example/a:0 x/b.example/a:9");
  EXPECT_THAT(notes_on(text), HasSubstr("jsonl:tenant=app+key=host+key=uri+size=bytes"));
  EXPECT_EQ(outcome_of(text, as_format("jsonl:tenant=app+key=host+key=uri+size=bytes")),
            outcome_of(text));
  EXPECT_EQ(outcome_of(text, as_format("jsonl:key=uri+size=bytes")), "jsonl /a:9 /a:9");
}

TEST(WebLogs, TheQuickWayToSplitAgreesWithTheGeneralOne) {
  const LogFormat format("combined");
  const auto splitter = splitter_of(format);
  const std::size_t needed = format.find("body_bytes_sent").value_or(0) + 1;
  std::uint64_t state = 1;
  for (int round = 0; round < 5000; ++round) {
    std::string line = combined();
    for (int change = 0; change < round % 3; ++change) {
      state += 10;
      line.replace(mix(state) % line.size(), mix(state + 9) % 2, mix(state + 7) % 2,
                   " \"\\-x1"[mix(state + 5) % 6]);
    }
    if (round % 5 == 0) line.resize(mix(++state) % line.size());
    std::vector<std::string_view> quick(needed);
    std::vector<std::string_view> general(needed);
    const bool fits = format.match(line, general) == needed;
    ASSERT_EQ(splitter->split(line, quick, needed) == LineSplitter::Fit::record, fits) << line;
    ASSERT_TRUE(!fits || quick == general) << line;
  }
}

TEST(Words, FindNearbyAgreesWithFind) {
  std::uint64_t state = 7;
  for (std::size_t length = 0; length < 2000; ++length) {
    std::string text(length % 70, 'a');
    for (char& letter : text) letter = mix(++state) % 30 == 0 ? ' ' : "!\xa0\x01"[mix(++state) % 4];
    ASSERT_EQ(find_nearby(text, ' '), text.find(' ')) << length;
  }
}

}  // namespace
}  // namespace cachescope::testing
