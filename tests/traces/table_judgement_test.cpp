#include <fmt/core.h>
#include <gmock/gmock.h>

#include "tests/traces/reading.hpp"

namespace cachescope::testing {
namespace {

using ::testing::AllOf;
using ::testing::AnyOf;
using ::testing::HasSubstr;
using ::testing::Not;

/// A header, and then `row(n)` for n from 0.
template <class Row>
std::string table_of(std::string header, int rows, Row row) {
  for (int number = 0; number < rows; ++number) header += '\n' + row(number);
  return header;
}

TEST(Keys, ARequestsIdYieldsToAColumnThatLooksLikeAKey) {
  EXPECT_EQ(outcome_of("id,httpRequestUrl\n7,x\n8,x\n9,y\n"), "csv x x y");
  EXPECT_EQ(outcome_of("id,target\nf3,/x\n9c,/x\n"), "csv /x /x");
  EXPECT_EQ(outcome_of(R"({"id": "r1", "req": {"uri": "x"}})"), "jsonl x");
  EXPECT_EQ(outcome_of("id,resource\n7,x\n8,x\n9,y\n"), "csv x x y");
  EXPECT_EQ(outcome_of("id,referrer_url\n7,/x\n8,/x\n"), "csv 7 8");
  EXPECT_EQ(outcome_of("id,image_url\n7,/x\n8,/y\n7,/x\n"), "csv 7 8 7");
}

TEST(Keys, OneThatNeverRepeatsStopsTheRunWithTheLikelyReading) {
  const auto row = [](int number) { return fmt::format("q{},v{}", number, number % 7); };
  const std::string text = table_of("id,video", 300, row);
  EXPECT_THAT(outcome_of(text),
              AllOf(HasSubstr("'id' never repeats"), HasSubstr("--format csv:_+key  for 'video'")));
  EXPECT_EQ(read_bytes(text, as_format("csv:key")).objects.count(), 300);
  EXPECT_EQ(read_bytes(text + "\nq5,v5").objects.count(), 300) << "it repeats after the sample";
  EXPECT_THAT(notes_on(table_of("key,region", 300, row)), HasSubstr("'key' never repeats"));
}

TEST(Keys, AreNotBlamedWhereEachRecordHasItsOwnTenant) {
  const auto row = [](int number) {
    return fmt::format("{},{},v{}", number, number % 3, number % 7);
  };
  EXPECT_THAT(notes_on(table_of("tenant,id,video", 30, row)), HasSubstr("none of 30 tenants"));
}

TEST(Keys, OneThatNeverVariesDoesToo) {
  const auto row = [](int number) { return fmt::format("web,v{}", number % 7); };
  EXPECT_THAT(outcome_of(table_of("name,video", 30, row)),
              AllOf(HasSubstr("'name' never varies"), HasSubstr("--format csv:_+key")));
}

TEST(Keys, AClientsAddressIsNoneUnlessItIsCalledSo) {
  EXPECT_THAT(outcome_of("time,address,thing\n1,10.0.0.1,x\n2,10.0.0.1,y\n"),
              HasSubstr("--format csv:time+_+key for 'thing'"));
  EXPECT_THAT(outcome_of("time,address\n1,10.0.0.1:80\n2,::1\n"),
              AllOf(HasSubstr("no values look like one"), Not(HasSubstr("csv:"))));
  EXPECT_EQ(outcome_of("key\n10.0.0.1\n"), "csv 10.0.0.1");
}

TEST(Keys, AnOffsetLiesInItsFileAndOnItsDisk) {
  EXPECT_EQ(outcome_of("inode,offset,size\n5,0,9\n6,0,9\n"), "csv 5@0:9 6@0:9");
  EXPECT_EQ(outcome_of("path,pos_offset,len\nx,0,9\nx,0x10,9\n"), "csv x@0:9 x@16:9");
  EXPECT_EQ(outcome_of("FileName,offset,size\nx,4096,9\n", {.format = {.block_size = 4096}}),
            "csv x@1:4096");
  EXPECT_EQ(outcome_of("server,DiskNo,lba\ns,0,8\ns,1,8\n"), "csv s|0/8 s|1/8");
  EXPECT_EQ(outcome_of("app,lun,lba\nx,0,8\nx,1,8\n"), "csv x/0@8 x/1@8");
  EXPECT_EQ(outcome_of("filename,pos,len\nx,0,9\nx,9,9\n"), "csv x@0:9 x@9:9");
  EXPECT_EQ(outcome_of("pid,fd,offset\n7,3,0\n8,3,0\n"), "csv 7|3@0 8|3@0");
  EXPECT_EQ(outcome_of("dev,ino,index\nsda,5,0\nsda,5,1\n"), "csv sda|5|0 sda|5|1");
  EXPECT_EQ(outcome_of("object,range_start\nx,0\nx,90\n"), "csv x|0 x|90");
  EXPECT_EQ(outcome_of("table,page\nt,1\nu,1\n"), "csv t|1 u|1");
  EXPECT_EQ(outcome_of("path,block\nx,1\nx,2\n"), "csv x|1 x|2");
  EXPECT_EQ(outcome_of("offset,key\n70,x\n71,x\n72,x\n"), "csv x x x") << "a place in a queue";
}

TEST(Keys, APathGoesWithItsHostAndItsQuery) {
  EXPECT_EQ(outcome_of("path,query_string\n/x,a=1\n/x,\n"), "csv /x|a=1 /x|");
  EXPECT_EQ(outcome_of("server_name,path\na.example,/x\n"), "csv a.example//x");
  EXPECT_EQ(outcome_of("url,query\n/x?a=1,a=1\n"), "csv /x?a=1");
  EXPECT_EQ(outcome_of("customer,host,path\nc,a.example,/x\n"), "csv c/a.example|/x");
  EXPECT_THAT(notes_on("key,version\nx,1\nx,2\n"),
              HasSubstr("'version' is left out, though it differs between requests for one key; "
                        "--format csv:key+key takes it"));
}

TEST(Keys, PartsNeverRunTogether) {
  const LoadOptions both = as_format("csv:key+key");
  EXPECT_EQ(read_bytes("a|,b\na,|b\nab,\na,b\na\\,|b\na\\|,b\n", both).objects.count(), 6);
  EXPECT_THAT(outcome_of("a,b,1\n,,1\n", both), HasSubstr("line 2: the key is empty"));
}

TEST(Tenants, AreNoClientsDevicesOrTimes) {
  EXPECT_EQ(outcome_of("host,url\n10.0.0.1,/x\npc.example,/x\n"), "csv /x /x");
  EXPECT_EQ(outcome_of("url,device_id\n/x,a1\n/x,b2\n"), "csv /x /x");
  EXPECT_EQ(outcome_of("page_id,device\n1,Mobile\n1,Desktop\n"), "csv 1 1");
  EXPECT_EQ(outcome_of("site,key\n2024-05-01,x\n2024-05-02,x\n"), "csv x x");
  EXPECT_THAT(notes_on("host,url\n10.0.0.1,/x\n10.0.0.2,/x\n"),
              HasSubstr("'host' is not taken for the tenant"));
  EXPECT_THAT(notes_on("host,key\nweb1,x\nweb2,x\n"),
              HasSubstr("--format csv:_+key leaves it out"));
  EXPECT_EQ(outcome_of("device,offset\nsda,0\nsdb,0\n"), "csv sda/0 sdb/0");
}

TEST(Sizes, OfKeyAndValueAddUpUnlessAReadMissed) {
  EXPECT_EQ(outcome_of("key,op,KeyLen,value_bytes\nx,get,3,0\nx,set,3,40\ny,set,3,0\n"),
            "csv x:43 x:43,set y:3,set");
  EXPECT_EQ(outcome_of("x,1,2\n", as_format("csv:key+size+size_kib")), "csv x:2049");
  EXPECT_EQ(outcome_of("key,size\nx,nan\ny,N/A\nz,None\nw,-1\nv,5\n"), "csv x:0 y:0 z:0 w:0 v:5");
}

TEST(Sizes, ACountBesideAnAddressIsALength) {
  EXPECT_EQ(outcome_of("sector,count\n8,2\n"), "csv 8:1024");
  EXPECT_EQ(outcome_of("offset,count\n8,2\n"), "csv 8:2");
  EXPECT_EQ(outcome_of("lba,length\n8,2\n"), "csv 8:1024");
  EXPECT_EQ(outcome_of("lba,bytes,count\n8,1024,2\n"), "csv 8:1024");
  EXPECT_EQ(outcome_of("lba,repeat\n8,2\n"), "csv 8 8");
  EXPECT_THAT(notes_on("lba,length\n8,2\n"), HasSubstr("sizes in sectors"));
}

TEST(TimeColumns, AreNoLatencies) {
  EXPECT_EQ(outcome_of("time,key,ts\n0.1,x,1700000000\n0.2,x,1700000001\n"),
            "csv x@1700000000 x@1700000001");
  EXPECT_EQ(outcome_of("time,key,logged_at_time\n9,x,1970-01-02\n4,x,1970-01-03\n7,x,1970-01-04\n"),
            "csv x@86400 x@172800 x@259200");
  const std::string alone = "time,key\n5,x\n2,x\n9,x\n1,x\n6,x\n";
  EXPECT_EQ(outcome_of(alone), "csv x x x x x");
  EXPECT_THAT(notes_on(alone), HasSubstr("like a latency; --format csv:time+key takes it"));
  EXPECT_EQ(outcome_of("key,response_time\nx,1\nx,2\n"), "csv x x");
  EXPECT_EQ(outcome_of("key,start_time_ms\nx,1000\nx,2000\n"), "csv x@1 x@2");
}

TEST(TimeColumns, DayNumbersAreRefusedUntilTheUnitIsGiven) {
  const std::string days = "when,key\n45000.416667,x\n45000.416701,x\n";
  EXPECT_THAT(outcome_of(days), HasSubstr("day number; give --time-unit days"));
  const Trace trace = read_bytes(days, {.format = {.time_unit = TimeUnit::days}});
  EXPECT_NEAR(static_cast<double>(trace.time[1] - trace.time[0]), 3e6, 1e5);
  const auto every_37_seconds = [](int row) {
    return fmt::format("{:.15g},x", 45000 + row * 37 / 86400.0);
  };
  EXPECT_THAT(outcome_of(table_of("ts,key", 300, every_37_seconds)), HasSubstr("day number"));
  EXPECT_THAT(outcome_of("ts,key\n45000.41671,x\n45000.41683,x\n"), HasSubstr("day number"));
  EXPECT_EQ(outcome_of("ts,key\n45000.123,x\n45000.771,x\n"), "csv x@45000.123 x@45000.771");
}

TEST(TimeColumns, OneClearDateSettlesTheOrderOfDayAndMonth) {
  EXPECT_EQ(outcome_of("time,key\n02/01/1970 0:00,x\n13/01/1970 0:00,x\n"),
            "csv x@86400 x@1036800");
  EXPECT_EQ(outcome_of("date,time,key\n1/13/00,0:00:01,x\n"), "csv x@947721601");
  const std::string unclear = "time,key\n02-01-1970 0:00,x\n";
  EXPECT_THAT(outcome_of(unclear), HasSubstr("--date-order"));
  EXPECT_EQ(outcome_of(unclear, {.format = {.date_order = DateOrder::month_first}}),
            "csv x@2678400");
}

TEST(Suggestions, MakeSenseOfTheValues) {
  const auto row = [](int number) {
    return fmt::format("{},10.0.0.{},0.0{},/p{},{}", 1'700'000'000 + number, number % 5,
                       number * 7 % 9 + 1, number % 4, 100 + number % 4);
  };
  const std::string message = outcome_of(table_of("", 20, row));
  EXPECT_THAT(message, HasSubstr("--format csv:time+_+_+key+size\n"));
  EXPECT_THAT(message, Not(AnyOf(HasSubstr("time+key"), HasSubstr("time+tenant"),
                                 HasSubstr("--format keys"))));
}

TEST(Tables, MayHaveAnySeparatorAndAShellsFrame) {
  EXPECT_EQ(outcome_of("key\1size\na,b\1"
                       "5\n",
                       {.format = {.separator = '\1'}}),
            "csv a,b:5");
  EXPECT_EQ(outcome_of(" key | size\n-----+-----\n x   |    5\n(1 row)\n"), "csv x:5");
  EXPECT_EQ(outcome_of("+---+----+\n|key|size|\n+---+----+\n| x | 5 |\n+---+----+\n"), "csv x:5");
  EXPECT_EQ(outcome_of("| key | size |\n|:---|---:|\n| x | 5 |\n"), "csv x:5");
  EXPECT_EQ(outcome_of(" url\n-----\n -\n (x)\n(2 rows)\n"), "csv - (x)");
}

TEST(Tables, ACleanOneGetsOneLine) {
  EXPECT_EQ(notes_on("time,host,url,status,bytes\n1,a.example,/x,200,5\n2,b.example,/x,200,5\n"),
            "t: read as csv:time+tenant+key+_+size\n");
}

TEST(Tables, ParquetIsNamedWithACommandThatConvertsIt) {
  EXPECT_THAT(outcome_of(std::string("PAR1\x15\4\0\0", 8)),
              AllOf(HasSubstr("this is Parquet"), HasSubstr("cachescope.convert(")));
  EXPECT_EQ(outcome_of("PAR1\n"), "keys PAR1");
}

TEST(PublishedTables, RowsThatAreNoRequestsAreCounted) {
  const std::string cdn = "timestamp,cacheKey,OpType,objectSize,TTL\n1,-,1,5,0\n2,x,1,5,0\n";
  EXPECT_EQ(outcome_of(cdn), "meta-cdn x:5@2");
  EXPECT_THAT(notes_on(cdn), HasSubstr("left out 1 line"));
  EXPECT_THAT(notes_on("key,op,size,op_count,key_size\nx,GET,5,0,1\ny,GET,5,1,1\n"),
              HasSubstr("left out 1 line"));
}

TEST(PublishedTables, TwitterDoesNotQuoteButASpreadsheetMay) {
  EXPECT_EQ(outcome_of("0,\"x,1,4,1,get,0\n1,y\",1,4,1,get,0\n"), "twitter \"x:5@0 y\":5@1");
  EXPECT_EQ(outcome_of("0,\"x\",1,\"1,200\",1,\"get\",0\n"), "twitter x:1201@0");
}

TEST(PublishedTables, TheirNumbersMayBeSpelledByASpreadsheet) {
  EXPECT_EQ(outcome_of("\"1,001\",R,0,512,1577808000000000\n1001.0,R,0,512,1577808000000000\n"),
            "alibaba 1001/0:512@1577808000 1001/0:512@1577808000");
  EXPECT_EQ(outcome_of("1.28166385295E+17,hm,0,Read,0,512,1\n"), "msr hm_0/0:512@1172164929.5");
}

TEST(PublishedTables, SystorThesiosAndAzure) {
  EXPECT_EQ(outcome_of("Timestamp,Response,IOType,LUN,Offset,Size\n"
                       "1.5,0.1,W,3,512,1024\n2,,,3,0,512\n2.5,0.1,R,4,512,1024\n"),
            "systor 3/512:1024@1.5,set 4/512:1024@2.5");
  EXPECT_EQ(outcome_of("filename,file_offset,application,c_time,op_type,request_io_size_bytes,"
                       "disk_io_size_bytes,start_time\nf,64,db,1700000000,WRITE,8,16,2.5\n"),
            "thesios db/f@64:8@2.5,set");
  EXPECT_EQ(outcome_of("Timestamp,AnonAppName,AnonBlobName,BlobBytes,Read,Write\n"
                       "1.5,p,b,7.0,False,True\n2,q,b,,True,False\n2.5,q,b,,False,False\n"),
            "azure-blob b:7@1.5,set b:7@2");
}

TEST(Prefixes, BecomeTenants) {
  const LoadOptions by_colon{.tenant_prefix_end = ':'};
  EXPECT_EQ(outcome_of("user:1\ncart:1:x\n:1:y\n7\n", by_colon),
            "keys user/user:1 cart/cart:1:x 1/:1:y -/7");
  const Trace trace = read_bytes("tenant,key\na,user:1\nb,user:1\n", by_colon);
  EXPECT_THAT(trace.objects.tenant_names, ::testing::ElementsAre("user"));
  EXPECT_EQ(trace.objects.count(), 2) << "the trace's own tenants keep their objects apart";
}

TEST(Overlap, IsNotedOrCutIntoPages) {
  const std::string text = "lun,offset,size\n0,0,8192\n0,4096,4096\n1,4096,4096\n";
  EXPECT_THAT(notes_on(text), AllOf(HasSubstr("1 of the first 3 requests overlap"),
                                    HasSubstr("--block-size 4KiB")));
  EXPECT_EQ(outcome_of(text, {.cuts_overlaps = true}), "csv 0/0:4096 0/1:4096 0/1:4096 1/1:4096");
  const std::string apart = "file,offset,size\nx,0,8192\nx,8192,512\ny,4096,512\nx,0,8192\n";
  EXPECT_THAT(notes_on(apart), Not(HasSubstr("overlap")));
  EXPECT_EQ(read_bytes(apart, {.cuts_overlaps = true}).records(), 4);
}

}  // namespace
}  // namespace cachescope::testing
