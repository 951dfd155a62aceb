#include <bzlib.h>
#include <gmock/gmock.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>

#include <charconv>

#include "support/parallel.hpp"
#include "support/random.hpp"
#include "tests/traces/reading.hpp"
#include "traces/text/rows.hpp"
#include "traces/text/times.hpp"
#include "traces/text/values.hpp"

namespace cachescope::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::StartsWith;

std::string utf16(std::u16string_view text, bool is_big_endian) {
  std::string bytes;
  for (const char16_t unit : text)
    bytes += pack(is_big_endian ? __builtin_bswap16(unit) : std::uint16_t{unit});
  return bytes;
}

TEST(SavedText, GivesTheSameResultAsACleanFile) {
  const std::u16string wide = u"time\ttenant\tkey\tsize\r\n1.5\tcafé\t007\t1200\r\n2\tb\t7\t10\r\n";
  const auto check = [](const std::string& text) {
    EXPECT_EQ(outcome_of(text), "csv café/007:1200@1.5 b/7:10@2") << text;
  };
  const std::string header = "time,tenant,key,size\n";
  const std::string first = "1.5,café,007,1200\n";
  const std::string second = "2,b,7,10\n";
  check(header + first + second);
  check("\xef\xbb\xbftime,tenant,key,size\r\n1.5,café,007,1200\r\n2,b,7,10");
  check("time,tenant,key,size\r1.5,caf\xe9,007,1200\r2,b,7,10\r");
  check(utf16(u"\ufeff" + wide, false));
  check(utf16(u"\ufeff" + wide, true));
  check(utf16(wide, false));
  check("# made today\n\n" + header + "  \n" + first + "# half way\n,,,\n" + second + "\n\n");
  check("Cache report, March\n\nExported,2024-03-01\n" + header + first + second);
  check("sep=;\ntime;tenant;key;size\n1,5;café;007;1.200\n2;b;7;10,0\n");
  check(R"("time","tenant","key","size"
"1.5","café","007","1,200"
"2","b","7","10")");
  check(
      " Time Stamp , CUSTOMER_ID , Object-ID , Size (bytes) ,\n"
      " 1.5 , café , 007 , 1.2E+03 ,\n2,b, \"7\" ,10.0,\n");
  check("size key  tenant time_ms\n1200 007 café 1500\n  10   7 b    2000\n");
  check("```csv\ntime|tenant|key|size\n1.5|café|007|1 200\n2|b|7|10B\n```\n");
  check(
      "time,note,tenant,key,size\n"
      "1.5,\"two\nlines, \"\"quoted\"\"\",café,007,1200\n2,5\" disk,b,7,10\n");
  check(header + first + "\xef\xbb\xbf" + header + second);
  check(
      "date,tenant,key,size\n"
      "1970-01-01T05:30:01.5+05:30,café,007,1200\n1970-01-01 00:00:02,b,7,10\n");
}

TEST(SavedText, EveryTableFormatTakesItsDecimalMark) {
  EXPECT_EQ(outcome_of("0;a;3;8.000;1;set;3.600\n"), "twitter a:8003@0,set+3600");
  EXPECT_EQ(outcome_of("3;R;8.192;4.000;1.577.808.000.500.000\n"),
            "alibaba 3/8192:4000@1577808000.5");
  EXPECT_EQ(outcome_of("0;16.000;8.000;W;0,55\n"), "spc 0/16000:8000@0.55,set");
  EXPECT_EQ(outcome_of("128.166.385.295.000.000;hm;0;Read;9.000;2.000;1\n"),
            "msr hm_0/9000:2000@1172164929.5");
  EXPECT_EQ(outcome_of("1.538.323.200;16.000;8;1,0;7\n", as_format("tencent")),
            "tencent 7/16000:4096@1538323200,set");
  EXPECT_EQ(outcome_of("timestamp;cacheKey;OpType;objectSize;TTL\n1;a;1;8.000;3.600\n"),
            "meta-cdn a:8000@1+3600");
}

TEST(SavedText, AHeaderMayGiveUnits) {
  EXPECT_EQ(outcome_of("Time (min),key,Size (KB),ttl_ms\n1.5,a,1.25,1500\n2,b,7B,\n3,c,NA,-1\n"),
            "csv a:1250@90+2 b:7@120 c:0@180");
  EXPECT_EQ(outcome_of("lba,length_sectors\n8,2\n"), "csv 8:1024");
  EXPECT_EQ(outcome_of("key,size_mib,size\na,1,5\n"), "csv a:5");
  EXPECT_THAT(outcome_of("key,size_gib\na,1e9\n"),
              HasSubstr("line 2: the size '1e9' is not in range"));
}

TEST(SavedText, BlanksInAHeaderOrAKeyAreNoSeparator) {
  EXPECT_EQ(outcome_of("Object Key\tRequest Time\tOwn Size\na\t1\t2\nb\t2\t3\n"), "csv a b");
  EXPECT_EQ(outcome_of("key\na b c\nd e f\n"), "csv a b c d e f");
  EXPECT_EQ(outcome_of("key\na\ntime key\n1 b\n"), "csv a time key 1 b");
}

TEST(SavedText, WhatIsAssumedIsSaid) {
  Notes notes;
  read_bytes("Title\ntime,key\n1700000000000,caf\xe9\n", {}, notes.execution());
  EXPECT_THAT(
      notes.text,
      AllOf(
          HasSubstr(
              "t: read as csv:time+key (1 line above the header left out, times in milliseconds)"),
          HasSubstr("Windows-1252")));
  EXPECT_EQ(outcome_of("\xea\xfd\xf8\n", {.format = {.encoding = "CP1251"}}), "keys кэш");
  EXPECT_THAT(outcome_of("a\n", {.format = {.encoding = "Klingon"}}),
              HasSubstr("unknown encoding"));
  EXPECT_THAT(outcome_of(utf16(u"\ufeffa\nb\n", false) + "x"), HasSubstr("not valid UTF-16LE"));
}

TEST(SavedText, CharactersAndLineEndsSurviveEveryBufferEdge) {
  std::string text = "key\r\n";
  for (int line = 0; line < 60'000; ++line) text += line % 3 == 0 ? "€\r\n" : "€€\r\n";
  EXPECT_EQ(read_bytes(text).objects.count(), 2);
  EXPECT_THAT(outcome_of(text + "\"open"), StartsWith("t: line 60002: "));
}

TEST(Times, TheUnitFollowsFromTheFirstTimeUnlessItIsGiven) {
  for (const char* time : {"1700000000.25", "1700000000250", "1700000000250000",
                           "1700000000250000000", "1.70000000025E+12"}) {
    EXPECT_EQ(outcome_of(std::string("time,key\n") + time + ",a\n"), "csv a@1700000000.25") << time;
  }
  EXPECT_EQ(outcome_of("time,key\n1500,a\n", {.format = {.time_unit = TimeUnit::milliseconds}}),
            "csv a@1.5");
  EXPECT_THAT(outcome_of("time,key\n1,a\n99999999999999999,a\n"), HasSubstr("--time-unit"));
}

TEST(Times, ABadFirstTimeDoesNotSetTheUnit) {
  EXPECT_EQ(outcome_of("time,key\nn/a,a\n1700000000250,b\n", {.skip_bad = true}),
            "csv b@1700000000.25");
  EXPECT_EQ(outcome_of("1700000000250,a,3,20,1,get,0\n"), "twitter a:23@1700000000.25");
}

TEST(Times, AMarkGroupsThousandsOnlyInAColumnOfWholeNumbers) {
  EXPECT_EQ(outcome_of("time,key\n999,a\n\"1,000\",a\n\"1,000.25\",a\n"),
            "csv a@999 a@1000 a@1000.25");
  EXPECT_EQ(outcome_of("time;key\n999;a\n1.000;a\n1.000,25;a\n"), "csv a@999 a@1000 a@1000.25");
  EXPECT_EQ(outcome_of("time;key\n0;a\n0.125;a\n1.125;a\n"), "csv a@0 a@0.125 a@1.125");
  EXPECT_EQ(outcome_of("time\tkey\n1,125\ta\n2,250\ta\n"), "csv a@1.125 a@2.25");
}

TEST(Times, TheirOrderSettlesADoubtfulMarkAndTheUserIsTold) {
  for (const auto& [rows, records, told] :
       {std::tuple{"1;a\n1.125;a\n2;a\n", "a@1 a@1.125 a@2", "as fractions"},
        {"0;a\n1.037;a\n1.074;a\n", "a@0 a@1.037 a@1.074", "as fractions"},
        {"0;a\n500;a\n1.037;a\n", "a@0 a@500 a@1037", "as thousands"}}) {
    Notes notes;
    EXPECT_EQ(spell(read_bytes(std::string("time;key\n") + rows, {}, notes.execution())), records);
    EXPECT_THAT(notes.text, HasSubstr(told));
  }
}

TEST(Times, ADateMayBeCompactOrInTwoColumns) {
  EXPECT_EQ(outcome_of("time,key\n20240229130405,a\n"), "csv a@1709211845");
  EXPECT_EQ(outcome_of("date,time,key\n2024-02-29,13:04:05,a\n"), "csv a@1709211845");
  EXPECT_EQ(outcome_of("2024-02-29 13:04:05 a\n", as_format("csv:time+_+key")), "csv a@1709211845");
  EXPECT_EQ(outcome_of("date,duration,key\n2024-02-29,10:30,a\n"), "csv a@1709164800");
  EXPECT_THAT(outcome_of("time,key\n3/4/2024 10:00,a\n"), HasSubstr("day and month"));
}

TEST(Times, DatesThatCannotBeReadDoNotPassInSilence) {
  EXPECT_THAT(outcome_of("date,key\n45365.4166,a\n"), HasSubstr("spreadsheet's day number"));
  EXPECT_EQ(outcome_of("time,key\n45365.5,a\n"), "csv a@45365.5");
  Notes notes;
  EXPECT_EQ(spell(read_bytes("date,key\n04/03/2024 10:00:00,a\n", {}, notes.execution())), "a");
  EXPECT_THAT(notes.text, HasSubstr("'date' left out"));
}

TEST(Times, DatesWithZones) {
  for (const char* date :
       {"2024-02-29T13:04:05Z", "2024-02-29 13:04:05", "2024/02/29 1:04:05 PM",
        "2024-02-29T08:04:05-05:00", "2024-03-01T00:04:05.000+1100", "29/Feb/2024:14:04:05 +0100",
        "Thu, 29 Feb 2024 13:04:05 GMT", "29.02.2024 13:04:05,0 UTC", "2024-02-29 14:04:05+01",
        "20240229T130405Z", "2024-02-29 14:04:05 +0100 CET",
        "2024-02-29T14:04:05+01:00[Europe/Paris]"}) {
    EXPECT_EQ(try_date(date), 1'709'211'845 * one_second) << date;
  }
  for (const char* date :
       {"", "01/02/2024 10:00", "2023-02-29", "2024-13-01", "2024-02-29 01:00:00 +0100 PM",
        "2024-02-29T25:00", "2024-02-29 10:00 CET", "10:00:00"}) {
    EXPECT_EQ(try_date(date), std::nullopt) << date;
  }
}

TEST(Numbers, DigitsAgreeWithTheStandardLibrary) {
  Random random(1);
  for (int round = 0; round < 100'000; ++round) {
    std::string text(random.below(23), '0');
    for (char& letter : text)
      letter =
          static_cast<char>(random.below(40) == 0 ? random.below(256) : '0' + random.below(10));
    std::uint64_t expected = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), expected);
    std::uint64_t number = 0;
    ASSERT_EQ(read_digits(text, number), error == std::errc{} && end == text.data() + text.size())
        << text;
    if (is_number(text)) {
      ASSERT_EQ(number, expected) << text;
    }
  }
}

TEST(Numbers, AnAmountIsWholeOrRefused) {
  for (const char* text :
       {"1.5", "1,5", "-1", "1.234", "NaN", "inf", "n/a", "12,34,567", "0x10", "1e30"}) {
    EXPECT_EQ(try_amount(text), std::nullopt) << text;
  }
  EXPECT_EQ(try_amount("1,234,567"), 1'234'567);
  EXPECT_EQ(try_amount("1.234.567,00", true), 1'234'567);
  EXPECT_EQ(read_ttl("0.2"), 1);
  EXPECT_EQ(read_ttl("5m"), 300);
}

TEST(Rows, ReadBackWhatWasQuotedAtRandom) {
  Random random(2);
  std::vector<std::vector<std::string>> rows(3000);
  std::string text;
  for (auto& row : rows) {
    row.resize(1 + random.below(random.below(20) == 0 ? 100 : 4));
    for (std::string& field : row) {
      const std::string_view alphabet = random.below(8) == 0 ? "a,\"\n #" : "abc";
      for (std::size_t left = 1 + random.below(5); left > 0; --left)
        field += alphabet[random.below(alphabet.size())];
      std::string quoted = "\"";
      for (const char letter : field) quoted.append(letter == '"' ? 2 : 1, letter);
      text += (alphabet.size() > 3 ? quoted + '"' : field) + (&field == &row.back() ? "\n" : ",");
    }
  }
  Cursor cursor{text};
  RowReader reader(cursor, {});
  for (const auto& row : rows) {
    ASSERT_TRUE(reader.next());
    ASSERT_EQ(reader.row().size(), row.size());
    for (std::size_t column = 0; column < row.size(); ++column)
      ASSERT_EQ(reader.row()[column], row[column]);
  }
  EXPECT_FALSE(reader.next());
  EXPECT_EQ(cursor.lines, std::ranges::count(text, '\n'));
}

TEST(Rows, ALineBreakWithinQuotesNeverEndsAPiece) {
  std::string text = "key,size\n";
  for (int row = 0; row < 30'000; ++row) text += "\"a\nb\nc\nd\",1\n";
  const Trace trace = read_bytes(text);
  EXPECT_EQ(trace.records(), 30'000);
  EXPECT_EQ(trace.objects.count(), 1);
}

TEST(BadRecords, StopWithTheLineAndTheCause) {
  const auto second_row = [](const std::string& row) {
    return outcome_of("time,key,size,op\n1,a,5,get\n" + row + "\n");
  };
  EXPECT_THAT(second_row("2,b,-5,get"),
              StartsWith("t: line 3: the size '-5' is not a whole number of bytes"));
  EXPECT_THAT(second_row("2,b,1e18,get"), StartsWith("t: line 3: the size"));
  EXPECT_THAT(second_row("Total,b,5,get"), StartsWith("t: line 3: the time 'Total'"));
  EXPECT_THAT(second_row("#DIV/0!,b,5,get"), StartsWith("t: line 3: the time '#DIV/0!'"));
  EXPECT_THAT(second_row("2,,5,get"), StartsWith("t: line 3: the key is empty"));
  EXPECT_THAT(second_row("2,b,5,\x1b[0m"), StartsWith("t: line 3: the operation '\\x1b[0m'"));
  EXPECT_THAT(second_row("2,b"), StartsWith("t: line 3: '2,b' has 2 columns where 4 are expected"));
  EXPECT_THAT(second_row("2,b,1,200,get"), HasSubstr("has 5 columns where 4"));
  EXPECT_THAT(second_row("2,\"b,5,get"), StartsWith("t: line 3: a quote is never closed"));
  EXPECT_THAT(second_row(std::string(5000, ',') + "x"), HasSubstr("more than 4096 columns"));
  EXPECT_THAT(outcome_of("time,key\n"), HasSubstr("no requests"));
  EXPECT_THAT(outcome_of("\n \n"), HasSubstr("no requests"));
  EXPECT_THAT(outcome_of(std::string(70'000, '\n') + "a"), HasSubstr("first 64 KiB are blank"));
  EXPECT_THAT(outcome_of(""), HasSubstr("empty"));
}

TEST(BadRecords, AreTheSameAtAnyThreadCount) {
  std::string text = "key,size\n";
  for (int line = 2; line <= 100'000; ++line) text += line % 30'000 == 0 ? "a,x\n" : "a,1\n";
  for (const std::size_t threads : {1, 4}) {
    const ThreadLimit limit(threads);
    EXPECT_THAT(outcome_of(text), StartsWith("t: line 30000: "));
    EXPECT_EQ(read_bytes(text, {.limit = 29'998}).records(), 29'998) << "it stops before the fault";
    Notes notes;
    EXPECT_EQ(read_bytes(text, {.skip_bad = true}, notes.execution()).records(), 99'996);
    EXPECT_THAT(notes.text, HasSubstr("t: skipped 3 bad records; the first is at line 30000: "));
  }
}

TEST(Limits, ALongLineIsReadAndAnEndlessOneRefused) {
  EXPECT_EQ(read_bytes("a\n" + std::string(300'000, 'b') + "\na\n").records(), 3);
  EXPECT_THAT(outcome_of(std::string(17 << 20, 'b')), HasSubstr("line 1: longer than 16 MiB"));
}

TEST(Limits, LinesThatStandForManyRequestsAreReadInParts) {
  const Trace trace = read_bytes("key,count\na,200000\nb,200000\nc,1\n");
  EXPECT_EQ(trace.records(), 400'001);
  EXPECT_EQ(trace.objects.count(), 3);
}

std::string compress(std::string_view kind, std::string text) {
  std::string packed(text.size() + 1000, '\0');
  auto* const from = reinterpret_cast<std::uint8_t*>(text.data());
  auto* const to = reinterpret_cast<std::uint8_t*>(packed.data());
  std::size_t length = 0;
  if (kind == "zstd") {
    ZSTD_CCtx* context = ZSTD_createCCtx();
    ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1);
    length = ZSTD_compress2(context, to, packed.size(), from, text.size());
    ZSTD_freeCCtx(context);
  } else if (kind == "xz") {
    lzma_easy_buffer_encode(0, LZMA_CHECK_CRC64, nullptr, from, text.size(), to, &length,
                            packed.size());
  } else if (kind == "bzip2") {
    auto room = static_cast<unsigned>(packed.size());
    BZ2_bzBuffToBuffCompress(packed.data(), &room, text.data(), static_cast<unsigned>(text.size()),
                             1, 0, 0);
    length = room;
  } else {
    z_stream stream{.next_in = from,
                    .avail_in = static_cast<unsigned>(text.size()),
                    .next_out = to,
                    .avail_out = static_cast<unsigned>(packed.size())};
    deflateInit2(&stream, 1, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY);
    deflate(&stream, Z_FINISH);
    length = stream.total_out;
    deflateEnd(&stream);
  }
  return packed.substr(0, length);
}

class Compression : public ::testing::TestWithParam<const char*> {};

TEST_P(Compression, FramesAreReadWhole) {
  std::string text;
  for (int key = 0; key < 40'000; ++key) text += std::to_string(mix(key) % 100'000) + '\n';
  const std::string frames =
      compress(GetParam(), text + "1") + compress(GetParam(), "") + compress(GetParam(), "2\n");
  EXPECT_TRUE(outcome_of(frames + std::string(4, '\0')) == outcome_of(text + "12\n"));
}

TEST_P(Compression, ACutOrCorruptFileIsNeverAShorterTrace) {
  const std::string frame = compress(GetParam(), "1\n2\n3\n4\n5\n6\n7\n8\n9\n");
  const LoadOptions lenient{.skip_bad = true};
  for (std::size_t length = 1; length < frame.size(); ++length) {
    EXPECT_THAT(outcome_of(frame + frame.substr(0, length), lenient),
                HasSubstr("data is cut short"))
        << length;
  }
  std::string flipped = frame;
  flipped[flipped.size() / 2] ^= 4;
  EXPECT_THAT(outcome_of(flipped, lenient), HasSubstr(GetParam() + std::string(" data is c")));
  EXPECT_THAT(outcome_of(frame + "and then some other text", lenient),
              HasSubstr("data is corrupt"));
}

TEST(Gzip, AMemberMayLieAnywhereAcrossTheReadsOfAFile) {
  const std::string plain = compress("gzip", "1\n2\n");
  // With an extra field, a name and a comment.
  const std::string named = plain.substr(0, 3) + '\x1c' + plain.substr(4, 6) +
                            std::string("\2\0xyname\0comment\0", 17) + plain.substr(10);
  const std::string expected = outcome_of("1\n2\n1\n2\n1\n2\n");
  for (std::size_t part = 0; part <= named.size(); ++part) {
    const std::string padding((1 << 16) - plain.size() - part, '\0');
    std::string file = plain;
    file.append(padding).append(named).append(plain);
    EXPECT_EQ(outcome_of(file), expected) << part;
  }
}

TEST(Gzip, AWrongChecksumOrLengthIsCorrupt) {
  const std::string frame = compress("gzip", "1\n2\n");
  for (std::size_t at = frame.size() - 8; at < frame.size(); ++at) {
    std::string flipped = frame;
    flipped[at] ^= 1;
    EXPECT_THAT(outcome_of(flipped), HasSubstr("gzip data is corrupt")) << at;
  }
}

INSTANTIATE_TEST_SUITE_P(All, Compression, ::testing::Values("zstd", "gzip", "xz", "bzip2"));

TEST(Archives, AreRefusedWithTheCommandThatUnpacksThem) {
  EXPECT_THAT(outcome_of("PK\3\4..."), HasSubstr("unzip -p"));
  EXPECT_THAT(outcome_of(compress("gzip", std::string(257, 'a') + std::string("ustar\0", 6))),
              HasSubstr("tar -xOf"));
}

}  // namespace
}  // namespace cachescope::testing
