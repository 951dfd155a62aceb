#include <fmt/core.h>
#include <gmock/gmock.h>

#include "readers/model_config.hpp"
#include "tests/host/run.hpp"
#include "tests/testing/errors.hpp"
#include "tests/testing/files.hpp"

namespace cachescope::testing {
namespace {

using prefix::KvType;
using prefix::parse_model_config;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr std::string_view llama =
    R"("num_hidden_layers": 32, "num_attention_heads": 32, "num_key_value_heads": 8,
       "hidden_size": 4096, "torch_dtype": "bfloat16")";
constexpr std::string_view deepseek =
    R"("num_hidden_layers": 61, "num_attention_heads": 128, "num_key_value_heads": 128,
       "kv_lora_rank": 512, "qk_rope_head_dim": 64, "qk_nope_head_dim": 128, "v_head_dim": 128,
       "quantization_config": {"quant_method": "fp8"}, "torch_dtype": "bfloat16")";

std::string config(std::string_view fields, std::string_view more = {}) {
  return fmt::format("{{{}{}{}}}", fields, more.empty() ? "" : ", ", more);
}

/// Every fourth layer has full attention.
std::string layer_types(int layers, std::string_view other) {
  std::string text = R"("layer_types": [)";
  for (int layer = 1; layer <= layers; ++layer)
    text += fmt::format("\"{}\"{}", layer % 4 == 0 ? "full_attention" : other,
                        layer < layers ? "," : "]");
  return text;
}

std::string hybrid_config() {
  const std::string inner = config(
      R"("num_hidden_layers": 64, "num_attention_heads": 24, "num_key_value_heads": 4,
         "head_dim": 256, "hidden_size": 5120, "linear_conv_kernel_dim": 4, "dtype": "bfloat16",
         "linear_num_key_heads": 16, "linear_key_head_dim": 128, "linear_num_value_heads": 48,
         "linear_value_head_dim": 128, "mamba_ssm_dtype": "float32", "mtp_num_hidden_layers": 1)",
      layer_types(64, "linear_attention"));
  return config(R"("vision_config": {"num_heads": 16, "num_hidden_layers": 27})",
                R"("text_config": )" + inner);
}

std::uint64_t bytes_per_token(const std::string& json, const prefix::Serving& serving = {}) {
  return parse_model_config(json, serving).bytes_per_token;
}

TEST(ModelConfig, GivesThePublishedBytesPerToken) {
  EXPECT_EQ(bytes_per_token(config(llama)), 131'072U);
  EXPECT_EQ(bytes_per_token(config(deepseek)), 70'272U);
  for (const std::string& layers :
       {layer_types(32, "sliding_attention"), std::string(R"("sliding_window_pattern": 4)")}) {
    const auto command = parse_model_config(config(llama, R"("sliding_window": 4096, )" + layers));
    EXPECT_EQ(command.bytes_per_token, 131'072U);
    EXPECT_EQ(command.mean_bytes_per_token(4096), 131'072);
    EXPECT_EQ(command.mean_bytes_per_token(32'768), 45'056);
  }
  const auto qwen = parse_model_config(hybrid_config());
  EXPECT_EQ(qwen.bytes_per_token, 65'536U);
  EXPECT_EQ(qwen.state_bytes, 153'944'064U);
}

TEST(ModelConfig, FollowsTypesAndTensorParallelism) {
  EXPECT_EQ(bytes_per_token(config(llama), {KvType::fp8}), 65'536U);
  EXPECT_EQ(bytes_per_token(config(llama), {.tensor_parallel = 8}), 131'072U);
  EXPECT_EQ(bytes_per_token(config(llama), {.tensor_parallel = 32}), 4 * 131'072U);
  EXPECT_EQ(bytes_per_token(config(deepseek), {.tensor_parallel = 8}), 8 * 70'272U);
  EXPECT_EQ(bytes_per_token(config(deepseek), {KvType::fp8}), 61 * 576U);
  EXPECT_EQ(bytes_per_token(config(deepseek), {KvType::fp8_packed}), 61 * 656U);
  EXPECT_EQ(bytes_per_token(config(deepseek, R"("index_head_dim": 128)")), 61 * 704U * 2);
  EXPECT_THAT(error_of([] { bytes_per_token(config(llama), {.tensor_parallel = 3}); }),
              HasSubstr("8 KV heads cannot be spread"));
}

TEST(ModelConfig, FindsHeadsAsTheLibrariesDo) {
  EXPECT_EQ(bytes_per_token(config(llama, "\"head_dim\": 64\r\n") + "\r\n"), 65'536U);
  EXPECT_EQ(bytes_per_token(config(llama, R"("head_dim": null, "kv_lora_rank": null)")), 131'072U);
  EXPECT_EQ(bytes_per_token(config(llama, R"("model_type": "gemma3_text")")), 262'144U);
  EXPECT_EQ(bytes_per_token(config(llama, R"("full_attention_interval": 4)")), 32'768U);
  constexpr std::string_view gpt = R"("n_layer": 12, "n_head": 12, "n_embd": 768)";
  EXPECT_EQ(bytes_per_token(config(gpt)), 2 * 12 * 768 * 2U);
  EXPECT_EQ(bytes_per_token(config(gpt, R"("multi_query": true)")), 2 * 12 * 64 * 2U);
  EXPECT_EQ(parse_model_config(config(llama, R"("sliding_window": 9, "use_sliding_window": false)"))
                .window,
            0U);
}

TEST(ModelConfig, IgnoresGroupsOfHeadsThatAreSwitchedOff) {
  constexpr std::string_view glm =
      R"("num_layers": 28, "num_attention_heads": 32, "kv_channels": 128, "multi_query_group_num": 2)";
  EXPECT_EQ(bytes_per_token(config(glm, R"("multi_query_attention": true)")),
            28 * 2 * 2 * 128 * 2U);
  EXPECT_EQ(bytes_per_token(config(glm, R"("multi_query_attention": false)")),
            28 * 2 * 32 * 128 * 2U);
}

TEST(ModelConfig, SaysWhatItAssumesOfHeadsAndOfAQuantizedCache) {
  const auto notes = [](const std::string& json) { return parse_model_config(json).notes; };
  EXPECT_EQ(notes(config(llama, R"("quantization_config": {"kv_cache_scheme": null})")).size(), 1U);
  EXPECT_THAT(
      notes(config(llama, R"("quantization_config": {"kv_cache_scheme": {"num_bits": 8}})")).back(),
      HasSubstr("a quantized cache"));
  EXPECT_THAT(
      notes(config(R"("n_layer": 2, "n_head": 4, "n_embd": 64, "dtype": "float16")")).back(),
      HasSubstr("no num_key_value_heads"));
}

TEST(ModelConfig, RefusesByNameWhatItDoesNotUnderstand) {
  for (const auto& [fields, name] : std::vector<std::pair<std::string, std::string>>{
           {R"("mamba_d_state": 16, "time_step_limit": [0.0, Infinity])", "mamba_d_state"},
           {R"("num_kv_shared_layers": 15)", "num_kv_shared_layers"},
           {R"("cross_attention_layers": [3, 8])", "cross_attention_layers"},
           {R"("linear_attn_config": {"head_dim": 128})", "linear_attn_config"},
           {R"("per_layer_config": {"05": {"head_dim": 512}})", "per_layer_config"},
           {R"("v_head_dim": 64)", "v_head_dim"},
           {R"("is_encoder_decoder": true)", "is_encoder_decoder"},
           {R"("architectures": ["BertModel"])", "BertModel"},
           {R"("head_dim": [64, 128])", "head_dim is a list"},
           {R"("kv_lora_rank": 512)", "no qk_rope_head_dim"},
           {R"("text_config": {"hidden_size": 9})", "no text_config.num_hidden_layers"},
           {layer_types(32, "retention"), "retention"},
           {layer_types(8, "sliding_attention"), "8 of 32 layers"}}) {
    const std::string json = config(llama, R"("model_type": "novel", )" + fields);
    EXPECT_THAT(error_of([&] { parse_model_config(json); }),
                ::testing::AllOf(HasSubstr("'novel' is not understood"), HasSubstr(name)));
  }
  EXPECT_THAT(error_of([] { parse_model_config(config(llama, R"("head_dim": -1)")); }),
              HasSubstr("head_dim is '-1'"));
}

std::string line(std::int64_t time, int tokens, std::string_view ids, std::string_view more = {}) {
  return fmt::format(R"({{{}"timestamp": {}, "input_length": {}, "hash_ids": [{}]}})"
                     "\n",
                     more, time, tokens, ids);
}

class PrefixCommand : public ::testing::Test {
 protected:
  std::string file(std::string_view contents) {
    return scratch.write(fmt::format("file{}.json", scratch.names().size()), contents);
  }
  static std::string hits(std::vector<std::string> arguments, const std::string& size = "100") {
    arguments.insert(arguments.begin(), {"prefix", "--size", size});
    return run_csv(arguments).at(0).at("hit_tokens");
  }

  ScratchDirectory scratch;
  std::string twice = file(line(0, 1100, "1,2,3") + line(1, 1100, "1,2,3"));
};

TEST_F(PrefixCommand, MatchesTheEnginesOwnCaches) {
  const std::string reference = shared_file("reference/other/prefix.csv");
  if (reference.empty()) GTEST_SKIP();
  const std::vector<CsvRow> rows = parse_csv(read_file(reference));
  ASSERT_FALSE(rows.empty());
  for (const CsvRow& row : rows) {
    const std::string engine =
        row.at("engine") == "vllm" ? "vllm" : "sglang:evict=" + row.at("eviction");
    const CsvRow ours = run_csv({"prefix", shared_file("traces/" + row.at("trace")), "--engine",
                                 engine, "--size", row.at("blocks")})[0];
    for (const char* name : {"block_tokens", "prompts", "tokens", "hit_tokens"})
      EXPECT_EQ(ours.at(name), row.at(name)) << engine << " at " << row.at("blocks");
  }
}

TEST_F(PrefixCommand, StatesTheBlockSizeThatItReadsOrInfers) {
  const auto note_on = [&](const std::string& text) { return run({"prefix", file(text)}).err; };
  EXPECT_THAT(note_on(line(0, 1100, "1,2,3")), HasSubstr("blocks of 512 tokens, the likeliest"));
  EXPECT_THAT(note_on(line(0, 200, "1,2") + line(0, 101, "1,3") + line(0, 30, "4")),
              HasSubstr("blocks of 100 tokens, as the lengths imply"));
  EXPECT_THAT(note_on(line(0, 8, "1,2")), HasSubstr("blocks of 4 tokens"));
  EXPECT_THAT(note_on(line(0, 130, "1,2") + line(0, 63, "")), HasSubstr("blocks of 64 tokens"));
  EXPECT_THAT(note_on(line(0, 9, "1", R"("block_size": 32, )")),
              HasSubstr("32 tokens, as block_size"));
  EXPECT_THAT(note_on(line(0, 3000, "1")), HasSubstr("give --block-tokens"));
  EXPECT_THAT(note_on(line(0, 500, "1") + line(0, 1000, "1,2")), HasSubstr("blocks of 500 tokens"));
  EXPECT_THAT(note_on(R"({"hash_ids": [1]})"), HasSubstr("no prompt has an input_length"));
}

TEST_F(PrefixCommand, JoinsBlocksButCannotCutThem) {
  const std::string trace = file(line(0, 17, "1,2,3,4,5") + line(1, 17, "1,2,3,6,7"));
  EXPECT_EQ(hits({trace}), "12");
  EXPECT_EQ(hits({trace, "--block-tokens", "8"}), "8");
  EXPECT_THAT(run({"prefix", trace, "--block-tokens", "2"}).err,
              HasSubstr(trace + ": line 1: 5 hash ids do not fit 17 tokens in blocks of 2"));
}

TEST_F(PrefixCommand, NamesTheLineOfABadPromptOrSkipsIt) {
  std::string start;
  for (int count = 0; count < 5000; ++count) start += line(0, 1100, "1,2,3");
  for (const std::string& bad : {line(0, 1100, "1,2,3,4,5"), line(0, -4, "1"), line(0, 9, "null"),
                                 line(0, 9, "1").substr(0, 40) + "\n", std::string("{}\n")}) {
    const std::string trace = file(fmt::format("{}\n{}{}", start, bad, line(0, 1100, "1,2,3")));
    const Transcript refused = run({"prefix", trace});
    EXPECT_EQ(refused.status, 1);
    EXPECT_THAT(refused.err, HasSubstr(trace + ": line 5002: "));
    EXPECT_EQ(hits({trace, "--skip-bad"}), "5120000");
    EXPECT_THAT(run({"prefix", trace, "--skip-bad"}).err, HasSubstr("the first is at line 5002"));
  }
}

TEST_F(PrefixCommand, AnIdMeansItsBlockOnlyAfterTheSamePrefix) {
  const auto chat = [](int id, int parent) {
    return fmt::format(R"("chat_id": {}, "parent_chat_id": {}, )", id, parent);
  };
  std::string text = line(0, 33, "1,2,9", chat(1, -1)) + line(1, 33, "3,2,9", chat(2, -1));
  for (int turn = 3; turn < 13; ++turn)
    text += line(turn, 33, turn % 2 == 1 ? "1,2,9" : "3,2,9", chat(turn, turn - 2));
  const std::string trace = file(text);
  EXPECT_EQ(hits({trace}), "320");
  EXPECT_EQ(hits({trace, "--replicas", "64", "--route", "sticky"}), "320");
  EXPECT_EQ(hits({trace, "--replicas", "64", "--route", "round-robin"}), "0");
  EXPECT_EQ(hits({trace, "--warmup", "11s"}), "64");
  const std::string odd = R"("a1", -7, 340282366920938463463374607431768211455)";
  EXPECT_EQ(hits({file(line(0, 1537, odd) + line(0, 1537, odd))}), "1536");
}

TEST_F(PrefixCommand, MergesFilesByTime) {
  const std::string early = file(line(0, 9, "1,2,3") + line(20, 9, "1,2,3"));
  const std::string middle = file(line(10, 9, "4,5,6") + line(30, 9, "1,2,3"));
  EXPECT_EQ(hits({early, middle}, "3"), "8");
  EXPECT_EQ(hits({middle, early, "--limit", "3"}, "3"), "0");
  EXPECT_EQ(hits({early, middle, "--order", "given", "--limit", "3"}, "3"), "8");
  EXPECT_EQ(hits({early, middle}), "16");
  EXPECT_EQ(hits({early, middle, "--tenant-per-file"}), "8");
}

TEST_F(PrefixCommand, ReadsUnixTimesInTheirOwnUnit) {
  for (const char* fields : {"", R"("chat_id": 1, )"}) {
    for (const std::int64_t per_second : {1, 1000, 1'000'000}) {
      std::string text;
      for (std::int64_t second = 1'750'000'000; second < 1'750'000'004; ++second)
        text += line(second * per_second, 9, "1,2,3", fields);
      const std::string trace = file(text);
      EXPECT_EQ(hits({trace, "--warmup", "2s"}), "16") << text;
      EXPECT_EQ(run_csv({"mrc", trace, "--size", "9", "--warmup", "2s"})[0].at("hits"), "6")
          << text;
    }
  }
  const std::string trace = file(line(1'750'000'000, 9, "1,2,3") + line(1'750'000'001, 9, "1,2,3"));
  EXPECT_THAT(run({"prefix", trace}).err, HasSubstr("Unix times in seconds"));
  EXPECT_THAT(run({"prefix", trace, "--time-unit", "ms", "--warmup", "1s"}).err,
              HasSubstr("covers every prompt"));
}

TEST_F(PrefixCommand, KeepsFilesOfOneNameApartAsTenants) {
  const ScratchDirectory other;
  const std::string east = scratch.write("prompts.jsonl", line(0, 9, "1,2,3"));
  const std::string west = other.write("prompts.jsonl", line(1, 9, "1,2,3"));
  const auto rows =
      run_csv({"prefix", east, west, "--size", "9", "--tenant-per-file", "--by-tenant"});
  EXPECT_THAT(column(rows, "tenant"), ElementsAre("*", east, west));
}

std::string session(std::string_view name, std::string_view scope) {
  return fmt::format(R"({{"id": "{}", "block_size": 4, "hash_id_scope": "{}",
    "requests": [{{"t": 0, "type": "n", "in": 9, "hash_ids": [1, 2]}},
      {{"requests": [{{"t": 2, "in": 13, "hash_ids": [1, 2, 3]}}], "type": "subagent", "t": 4}},
      {{"t": 5, "type": "s", "in": 7, "hash_ids": [1]}}]}})",
                     name, scope);
}

TEST_F(PrefixCommand, TakesEachSessionAsATenant) {
  const std::string one = file(session("one", "local"));
  const std::string two = file(session("two", "local"));
  const auto rows = run_csv({"prefix", one, two, "--size", "100", "--by-tenant"});
  EXPECT_THAT(column(rows, "tenant"), ElementsAre("*", "one", "two"));
  EXPECT_THAT(column(rows, "tokens"), ElementsAre("58", "29", "29"));
  EXPECT_THAT(column(rows, "hit_tokens"), ElementsAre("24", "12", "12"));
  // The sub-agent's prompt comes last, at 6 s.
  EXPECT_EQ(hits({one, "--limit", "2"}), "4");
  EXPECT_EQ(hits({file(session("one", "global") + session("two", "global"))}), "36");
  EXPECT_EQ(run_csv({"info", one, two})[0].at("objects"), "6");
  const std::string bad = file(session("one", "local") + "\n" + session("two", "wide"));
  EXPECT_THAT(run({"prefix", bad}).err, HasSubstr(bad + ": line 5: "));
  EXPECT_EQ(hits({bad, "--skip-bad"}), "12");
}

TEST_F(PrefixCommand, TurnsBytesIntoBlocks) {
  const auto blocks = [&](std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), {"prefix", twice, "--size", "1GiB"});
    return run_csv(arguments)[0].at("blocks");
  };
  scratch.write("config.json", config(llama));
  EXPECT_EQ(blocks({"--model", scratch.path("")}), "16");
  EXPECT_EQ(
      blocks({"--model", file(config(llama)), "--kv-dtype", "fp8", "--tensor-parallel", "16"}),
      "16");
  EXPECT_EQ(blocks({"--bytes-per-token", "100KB"}), "20");
  EXPECT_EQ(blocks({"--model", file(hybrid_config())}), "32");
  EXPECT_EQ(blocks({"--model", file(hybrid_config()), "--state-per-block"}), "5");
}

TEST_F(PrefixCommand, TimesTiersAndWarnsOfASlowOne) {
  const std::string trace = file(line(0, 9, "1,2,3") + line(1, 9, "4,5,6") + line(2, 9, "1,2,3"));
  const auto timed = [&](const std::string& bandwidth) {
    return run({"prefix", trace, "--size", "3", "--host", "1", "--ssd", "9", "--exclusive",
                "--bytes-per-token", "1KB", "--prefill-rate", "2", "--host-bandwidth", "8KB/s",
                "--ssd-bandwidth", bandwidth, "--csv"});
  };
  const CsvRow row = parse_csv(timed("4KB").out).at(0);
  EXPECT_THAT((std::array{row.at("gpu_tokens"), row.at("host_tokens"), row.at("ssd_tokens"),
                          row.at("seconds_saved")}),
              ElementsAre("0", "4", "4", "2.5"));
  EXPECT_THAT(timed("4KB").err, ::testing::Not(HasSubstr("slower")));
  EXPECT_THAT(timed("1KB").err, HasSubstr("loading from the SSD is slower than computing again"));
}

TEST_F(PrefixCommand, ListsEnginesAndSaysWhatDoesNotFit) {
  const std::vector<std::string> arguments = {
      "prefix", twice, "--size", "2", "--engine", "vllm,sglang:evict=lfu,fifo,opt"};
  const auto rows = run_csv(arguments);
  EXPECT_THAT(column(rows, "engine"),
              ElementsAre("vllm", "sglang:evict=lfu", "sglang:evict=fifo", "opt"));
  EXPECT_THAT(column(rows, "oversized"), ElementsAre("2", "2", "2", ""));
  EXPECT_THAT(run(arguments).err, HasSubstr("the longest prompt needs 3 blocks"));
}

TEST_F(PrefixCommand, RefusesWhatMakesNoSense) {
  for (const auto& [option, value, remedy] :
       std::vector<std::array<std::string, 3>>{{"--size", "1GiB", "needs --model"},
                                               {"--engine", "vlm", "did you mean 'vllm'"},
                                               {"--engine", "vllm:evict=lfu", "unknown parameter"},
                                               {"--route", "sticky", "needs --replicas"},
                                               {"--replicas", "0", "--replicas"},
                                               {"--kv-dtype", "fp8", "need --model"},
                                               {"--host-bandwidth", "1GB", "needs --host"}}) {
    const Transcript refused = run({"prefix", twice, option, value});
    EXPECT_EQ(refused.status, 2) << option;
    EXPECT_THAT(refused.err, HasSubstr(remedy));
  }
  EXPECT_THAT(run({"prefix", file("1\n2\n")}).err, HasSubstr("it holds no prompts"));
}

TEST_F(PrefixCommand, OtherCommandsKeepTheirResultsAndPointHere) {
  EXPECT_EQ(run_csv({"mrc", twice, "--size", "3"})[0].at("hits"), "3");
  const std::string converted = scratch.path("converted.cst");
  for (const auto& arguments :
       std::vector<std::vector<std::string>>{{"mrc", twice},
                                             {"sweep", twice, "--policy", "lru"},
                                             {"info", twice},
                                             {"convert", twice, "-o", converted}})
    EXPECT_THAT(run(arguments).err, HasSubstr("`cachescope prefix`"));
  EXPECT_THAT(run({"prefix", converted}).err,
              HasSubstr("give the file that it was converted from"));
}

TEST_F(PrefixCommand, AnalyzeAdvisesInTokensAndBytes) {
  const std::string folder = scratch.path("report");
  std::vector<std::string> arguments = {"analyze", twice,     "-o",
                                        folder,    "--model", file(config(llama))};
  EXPECT_THAT(
      run(arguments).out,
      ::testing::AllOf(
          HasSubstr("Use 192 MiB (1,536 tokens) with vLLM's policy, for a hit ratio of 46.5%"),
          HasSubstr("the prefill of 1,024"), HasSubstr("a ceiling of 46.5%")));
  EXPECT_THAT(read_file(folder + "/report.html"), HasSubstr("Hit ratio against memory"));
  EXPECT_EQ(parse_csv(read_file(folder + "/prefix.csv")).at(0).at("hit_tokens"), "1024");
  EXPECT_EQ(parse_csv(read_file(folder + "/mrc.csv")).at(0).at("requests"), "6");
  arguments.insert(arguments.end(), {"--size", "1GiB"});
  const CsvRow row = run_csv(arguments).at(0);
  EXPECT_THAT((std::array{row.at("size"), row.at("hits"), row.at("cache_tokens")}),
              ElementsAre("16", "1024", "8192"));

  const std::string evicted = file(R"({"input_length": 600, "hash_ids": [1, 2]}
{"input_length": 600, "hash_ids": [3, 4]}
{"input_length": 600, "hash_ids": [1, 2]})");
  EXPECT_THAT(run({"analyze", evicted, "-o", folder, "--size", "1"}).out,
              HasSubstr("No size considered is of use"));

  const Transcript without_lengths =
      run({"analyze", file(R"({"hash_ids": [1, 1]})"), "-o", folder});
  EXPECT_EQ(without_lengths.status, 0);
  EXPECT_THAT(without_lengths.err, HasSubstr("the prefix cache is left out"));
}

}  // namespace
}  // namespace cachescope::testing
