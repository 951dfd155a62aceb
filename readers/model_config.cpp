#include "readers/model_config.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <optional>

#include "support/error.hpp"
#include "support/quantity.hpp"
#include "support/text.hpp"
#include "traces/io/pieces.hpp"
#include "traces/text/json_line.hpp"
#include "traces/text/values.hpp"
#include "traces/text/words.hpp"

namespace cachescope::prefix {
namespace {

bool has_word(std::string_view name, std::string_view list) {
  return std::ranges::any_of(split(name, '_'),
                             [&](std::string_view word) { return is_among(word, list); });
}

std::uint64_t product(std::initializer_list<std::uint64_t> factors) {
  constexpr std::uint64_t most = std::uint64_t{1} << 48;
  std::uint64_t result = 1;
  for (const std::uint64_t factor : factors) {
    if (factor != 0 && result > most / factor) throw Error("its dimensions are too large");
    result *= factor;
  }
  return result;
}

/// The fields of the language model, which a multimodal one nests. A null is not there.
class Config {
 public:
  explicit Config(std::string_view text) {
    // Python writes this word, which is not JSON.
    std::string json(text);
    for (std::size_t at = 0; (at = json.find(" Infinity", at)) != std::string::npos;)
      json.replace(at, 9, " 1e999999");
    JsonLine parser;
    try {
      for (const JsonValue& value : parser.parse(trim(json))) {
        if (!value.text.empty()) values_[std::string(value.name)].emplace_back(value.text);
      }
    } catch (const BadRecord&) {
      throw Error("it is not one whole JSON object");
    }
    for (const std::string nest : {"text_config.", "llm_config.", "language_config."}) {
      if (nest_.empty() && has_under(nest)) nest_ = nest;
    }
  }

  std::span<const std::string> list(std::string_view name) const {
    return outer_list(nest_ + std::string(name));
  }
  std::span<const std::string> outer_list(const std::string& name) const {
    const auto found = values_.find(name);
    return found == values_.end() ? std::span<const std::string>() : found->second;
  }
  /// The language model's, or else the whole model's.
  std::string text(const std::string& name) const {
    const auto values = list(name).empty() ? outer_list(name) : list(name);
    return values.empty() ? "" : values[0];
  }
  bool is_set(std::string_view name) const {
    return std::ranges::any_of(
        list(name), [](const std::string& value) { return !is_among(value, "false 0 0.0"); });
  }

  /// Whether the whole model has a field whose dotted name starts so.
  bool has_under(const std::string& start) const {
    const auto first = values_.lower_bound(start);
    return first != values_.end() && first->first.starts_with(start);
  }

  /// Under the first of these names that is there.
  std::optional<std::uint64_t> count(std::string_view names) const {
    constexpr std::uint64_t most = 1 << 30;
    for (const std::string_view name : split(names, ' ')) {
      const auto values = list(name);
      if (values.empty()) continue;
      if (values.size() > 1) refuse(fmt::format("{}{} is a list", nest_, name));
      const auto number = try_count(values[0]);
      if (number && *number > 0 && *number <= most) return number;
      throw Error(fmt::format("{}{} is {}, which is no whole number from 1 to 2^30", nest_, name,
                              excerpt(values[0])));
    }
    return std::nullopt;
  }
  std::uint64_t need(std::string_view names) const {
    if (const auto number = count(names)) return *number;
    refuse(fmt::format("it has no {}{}", nest_, split(names, ' ')[0]));
  }

  /// Of the fields that are set, without what is nested in them.
  std::vector<std::string_view> names() const {
    std::vector<std::string_view> own;
    for (const auto& entry : values_) {
      if (!entry.first.starts_with(nest_)) continue;
      const std::string_view name = std::string_view(entry.first).substr(nest_.size());
      if (is_set(name)) own.push_back(name.substr(0, name.find('.')));
    }
    return own;
  }

  [[noreturn]] void refuse(const std::string& cause) const {
    const std::string type = text("model_type");
    throw Error(fmt::format("the cache layout of {} is not understood: {}; give --bytes-per-token",
                            type.empty() ? "this model" : excerpt(type), cause));
  }

 private:
  std::map<std::string, std::vector<std::string>> values_;
  std::string nest_;
};

/// New layouts come with new fields. So any field that speaks of heads, of keys and values or of
/// other kinds of layer must be one that is read here, or is known to change nothing.
void refuse_unknown_fields(const Config& config, bool is_latent) {
  constexpr std::string_view telling =
      "kv heads head mamba ssm rwkv lru linear conv recurrent hybrid cross cla compress compressed "
      "indexer swa mla loop loops cycles";
  constexpr std::string_view beside_the_point =
      "vision visual image video audio mm mtp nextn bias norm lm dropout quantization";
  constexpr std::string_view known =
      "num_attention_heads n_head num_key_value_heads num_kv_heads n_head_kv head_dim kv_channels "
      "kv_lora_rank linear_conv_kernel_dim linear_key_head_dim linear_value_head_dim "
      "linear_num_key_heads linear_num_value_heads mamba_ssm_dtype cross_entropy";
  constexpr std::string_view known_in_latent =
      "qk_rope_head_dim qk_nope_head_dim qk_head_dim v_head_dim index_head_dim index_n_heads "
      "indexer_rope_interleave use_mla";
  constexpr std::string_view other_layouts =
      "is_encoder_decoder attn_layer_period attn_layer_indices attn_type_list full_attn_idxs "
      "layers_block_type block_types block_configs state_size attention_k_eq_v index_topk_freq "
      "index_topk_pattern num_query_groups attn_config sparse_attention_config "
      "per_layer_config total_ut_steps";
  for (const std::string_view name : config.names()) {
    if (is_among(name, known) || (is_latent && is_among(name, known_in_latent))) continue;
    if (is_among(name, other_layouts) ||
        (has_word(name, telling) && !has_word(name, beside_the_point)))
      config.refuse("it sets " + excerpt(name));
  }
  const auto generates = [](const std::string& name) {
    return std::ranges::any_of(split("CausalLM Generation LMHead Chat", ' '),
                               [&](auto part) { return name.find(part) != std::string::npos; });
  };
  const auto outer = config.outer_list("architectures");
  if (!outer.empty() && std::ranges::none_of(outer, generates) &&
      std::ranges::none_of(config.list("architectures"), generates))
    config.refuse(excerpt(outer[0]) + " is not known to generate text");
}

struct Layers {
  std::uint64_t attending = 0;
  /// Of those; 0 where the file does not say which they are.
  std::uint64_t sliding = 0;
  std::uint64_t linear = 0;
};

Layers layers_of(const Config& config, bool is_latent) {
  // LongCat, which has MLA, counts pairs of attention layers in its `num_layers`.
  const std::uint64_t all =
      config.need(is_latent ? "num_hidden_layers" : "num_hidden_layers n_layer num_layers");
  const bool has_index = is_latent && config.is_set("index_head_dim");
  const auto kinds = config.list("layer_types");
  Layers layers;
  for (const std::string& kind : kinds) {
    if (has_index && is_among(kind, "indexed_attention deepseek_sparse_attention")) continue;
    if (!is_among(kind, "full_attention chunked_attention sliding_attention linear_attention"))
      config.refuse("layer_types has " + excerpt(kind));
    layers.sliding += kind == "sliding_attention" ? 1 : 0;
    layers.linear += kind == "linear_attention" ? 1 : 0;
  }
  if (!kinds.empty() && kinds.size() != all)
    config.refuse(fmt::format("layer_types names {} of {} layers", kinds.size(), all));
  if (kinds.empty()) {
    if (const auto interval = config.count("full_attention_interval")) {
      layers.linear = all - (all / *interval);
    } else if (config.is_set("linear_num_value_heads")) {
      config.refuse("it has linear attention, and no layer_types to say where");
    }
    const auto period = try_count(config.text("sliding_window_pattern"));
    if (period && *period > 0 && layers.linear == 0) layers.sliding = all - (all / *period);
  }
  layers.attending = all - layers.linear;
  if (layers.attending == 0) config.refuse("no layer keeps anything per token");
  return layers;
}

std::uint64_t element_bytes(const Config& config, KvType type, std::vector<std::string>& notes) {
  if (type != KvType::automatic) return type == KvType::fp32 ? 4 : type == KvType::fp16 ? 2 : 1;
  if (config.has_under("quantization_config.kv_cache_")) {
    notes.emplace_back(
        "its quantization_config describes a quantized cache, which is not assumed; --kv-dtype fp8 "
        "takes it");
  }
  std::string own = config.text("dtype");
  if (own.empty()) own = config.text("torch_dtype");
  if (own.starts_with("torch.")) own.erase(0, 6);
  if (own == "bfloat16" || own == "float16") return 2;
  if (own == "float32") {
    notes.emplace_back("its dtype is float32, which servers often halve; --kv-dtype fp16 does so");
    return 4;
  }
  if (!own.empty())
    throw Error("its dtype " + excerpt(own) + " does not settle the cache's; give --kv-dtype");
  notes.emplace_back("it names no dtype, so 16 bits are taken; --kv-dtype sets another");
  return 2;
}

/// One layer's bytes for a token, with the sum that gives them.
struct LayerCost {
  std::uint64_t bytes;
  std::string working;
};

LayerCost latent_cost(const Config& config, const Serving& serving, std::uint64_t element) {
  const std::uint64_t rank = config.need("kv_lora_rank");
  const std::uint64_t rotary = config.need("qk_rope_head_dim");
  const std::uint64_t index = config.count("index_head_dim").value_or(0);
  LayerCost cost{(rank + rotary + index) * element,
                 fmt::format("{} values of MLA × {} B", rank + rotary + index, element)};
  if (serving.type == KvType::fp8_packed) {
    constexpr std::uint64_t values_per_scale = 128;
    cost.bytes = rank + (4 * (rank / values_per_scale)) + (2 * rotary) + index;
    cost.working = fmt::format("{} B of packed MLA", cost.bytes);
  }
  cost.bytes = product({cost.bytes, serving.tensor_parallel});
  if (serving.tensor_parallel > 1)
    cost.working += fmt::format(" × {} GPUs, as each holds it whole", serving.tensor_parallel);
  return cost;
}

std::uint64_t head_size(const Config& config, std::vector<std::string>& notes) {
  if (const auto stated = config.count("head_dim kv_channels")) return *stated;
  // Gemma's files leave out what equals the library's default, and that is not the usual quotient.
  if (is_among(config.text("model_type"), "gemma gemma2 gemma3 gemma3_text")) {
    notes.emplace_back("it has no head_dim, so Gemma's default of 256 is taken");
    return 256;
  }
  const std::uint64_t width = config.need("hidden_size n_embd n_embed");
  const std::uint64_t heads = config.need("num_attention_heads n_head");
  if (width % heads != 0)
    config.refuse("it has no head_dim, and its heads do not divide its width");
  return width / heads;
}

std::uint64_t kv_heads(const Config& config, std::vector<std::string>& notes) {
  if (config.is_set("multi_query") && !config.is_set("new_decoder_architecture")) return 1;
  if (const auto stated = config.count("num_key_value_heads num_kv_heads n_head_kv"))
    return *stated;
  // ChatGLM's files have a number of groups even where they are switched off.
  const auto groups = config.count("multi_query_group_num");
  if (groups && config.text("multi_query_attention") != "false") return *groups;
  if (!groups && config.list("multi_query").empty()) {
    notes.emplace_back(
        "it has no num_key_value_heads, so each attention head is taken to have its own keys and "
        "values; if the model shares them, add that field");
  }
  return config.need("num_attention_heads n_head");
}

LayerCost heads_cost(const Config& config, const Serving& serving, std::uint64_t element,
                     std::vector<std::string>& notes) {
  if (serving.type == KvType::fp8_packed)
    throw UsageError("--kv-dtype fp8_ds_mla is for a model with MLA, and this has none");
  const std::uint64_t heads = kv_heads(config, notes);
  const std::uint64_t gpus = serving.tensor_parallel;
  if (heads % gpus != 0 && gpus % heads != 0) {
    throw UsageError(fmt::format(
        "its {} KV heads cannot be spread evenly over --tensor-parallel {}", heads, gpus));
  }
  const std::uint64_t size = head_size(config, notes);
  return {
      product({2, std::max(heads, gpus), size, element}),
      fmt::format("2 × {} KV heads{} × {} × {} B", std::max(heads, gpus),
                  gpus > heads ? fmt::format(" ({}, repeated to give each GPU one)", heads) : "",
                  size, element)};
}

/// Of one gated-delta layer: its convolution's past inputs in 16 bits, and its matrix in 32.
std::uint64_t state_bytes(const Config& config) {
  const std::uint64_t key_size = config.need("linear_key_head_dim");
  const std::uint64_t keys = product({config.need("linear_num_key_heads"), key_size});
  const std::uint64_t values =
      product({config.need("linear_num_value_heads"), config.need("linear_value_head_dim")});
  return product({config.need("linear_conv_kernel_dim") - 1, (2 * keys) + values, 2}) +
         product({values, key_size, 4});
}

}  // namespace

KvLayout parse_model_config(std::string_view json, const Serving& serving) {
  const Config config(json);
  const bool is_latent = config.is_set("kv_lora_rank");
  refuse_unknown_fields(config, is_latent);
  const Layers layers = layers_of(config, is_latent);
  KvLayout layout;
  const std::uint64_t element = element_bytes(config, serving.type, layout.notes);
  const LayerCost cost = is_latent ? latent_cost(config, serving, element)
                                   : heads_cost(config, serving, element, layout.notes);
  layout.bytes_per_token = product({layers.attending, cost.bytes});
  if (layout.bytes_per_token > most_bytes_per_token) throw Error("its dimensions are too large");
  layout.notes.insert(layout.notes.begin(), fmt::format("{} bytes a token: {} layers × {}",
                                                        format_count(layout.bytes_per_token),
                                                        layers.attending, cost.working));
  if (is_latent && serving.type == KvType::fp8)
    layout.notes.emplace_back(
        "vLLM's packed form of fp8 is larger; --kv-dtype fp8_ds_mla takes it");
  if (config.is_set("sliding_window") && config.text("use_sliding_window") != "false") {
    layout.window = try_count(config.text("sliding_window")).value_or(0);
    layout.sliding_bytes_per_token = layout.window == 0 ? 0 : layers.sliding * cost.bytes;
  }
  if (layers.linear > 0 && config.is_set("linear_num_value_heads"))
    layout.state_bytes = product({layers.linear, state_bytes(config)});
  if (layers.linear > 0 && layout.state_bytes == 0) {
    layout.notes.push_back(fmt::format(
        "its {} linear-attention layers keep a state for each position that can be resumed. The "
        "file does not give its size, and it is not counted",
        layers.linear));
  }
  return layout;
}

}  // namespace cachescope::prefix
