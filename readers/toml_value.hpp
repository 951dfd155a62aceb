#pragma once

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cmath>

#include "support/error.hpp"
#include "support/quantity.hpp"
#include "support/text.hpp"
#include "traces/objects.hpp"

namespace cachescope {

/// A value of a TOML file, read by type and range. Its errors give the file, the line and the key.
class TomlValue {
 public:
  TomlValue(const toml::node& node, std::string name, std::string key, const std::string& path)
      : node_(&node), name_(std::move(name)), key_(std::move(key)), path_(&path) {}

  /// The last part of its key.
  const std::string& name() const { return name_; }
  bool is_table() const { return node_->is_table(); }
  bool is_text() const { return node_->is_string(); }

  [[noreturn]] void refuse(std::string_view cause) const {
    if (key_.empty()) throw Error(fmt::format("{}: {}", *path_, cause));
    throw Error(
        fmt::format("{}: line {}: {}: {}", *path_, node_->source().begin.line, key_, cause));
  }

  /// In the order written.
  std::vector<TomlValue> members() const {
    std::vector<TomlValue> all;
    all.reserve(table().size());
    for (const auto& [key, node] : table()) all.push_back(child(node, key.str()));
    std::ranges::sort(all, [](const TomlValue& left, const TomlValue& right) {
      return left.node_->source().begin < right.node_->source().begin;
    });
    if (all.empty()) refuse("is empty");
    return all;
  }
  std::vector<TomlValue> elements() const {
    const toml::array* array = node_->as_array();
    if (array == nullptr) refuse("must be an array");
    std::vector<TomlValue> all;
    all.reserve(array->size());
    for (const toml::node& node : *array) all.emplace_back(node, name_, key_, *path_);
    if (all.empty()) refuse("is empty");
    return all;
  }
  void allow(std::initializer_list<std::string_view> keys) const {
    for (const TomlValue& member : members()) {
      if (std::ranges::count(keys, member.name()) > 0) continue;
      member.refuse(unknown_name("key", member.name(), std::span(keys.begin(), keys.size())));
    }
  }
  bool has(std::string_view key) const { return table().contains(key); }
  TomlValue operator[](std::string_view key) const {
    const toml::node* node = table().get(key);
    if (node == nullptr) refuse(fmt::format("the key '{}' is missing", key));
    return child(*node, key);
  }

  std::string text() const {
    if (!is_text()) refuse("must be text in quotes");
    return node_->value_or(std::string());
  }
  double number() const {
    const double value = node_->is_number() ? node_->value_or(-1.0) : -1;
    if (std::isnan(value) || value < 0 || value > 1e15) refuse("must be a number from 0 to 1e15");
    return value;
  }
  double positive() const {
    if (number() < 1e-15) refuse("must be above 0");
    return number();
  }
  std::uint64_t count(std::uint64_t most) const {
    if (is_text()) refuse("must be a number, without quotes");
    const double value = node_->is_number() ? node_->value_or(0.0) : 0;
    if (value < 1 || value > static_cast<double>(most) || value != std::floor(value)) {
      refuse("must be a whole number from 1 to " + format_count(most));
    }
    return static_cast<std::uint64_t>(value);
  }
  std::uint64_t bytes(std::uint64_t most) const {
    if (!is_text()) return count(most);
    const std::uint64_t value = try_bytes(text()).value_or(0);
    if (value == 0 || value > most) {
      refuse("must be bytes such as 40 or \"16KiB\", up to " + format_bytes(most));
    }
    return value;
  }
  double seconds() const {
    const auto duration = try_duration(is_text() ? text() : "");
    if (!duration) refuse("must be a duration in quotes, such as \"100ms\"");
    return static_cast<double>(*duration) / one_second;
  }

  /// The index of the one of `things` that is called `name`.
  template <class Things>
  std::size_t look_up(std::string_view kind, const std::string& name, const Things& things) const {
    std::vector<std::string_view> names;
    names.reserve(things.size());
    for (const auto& thing : things) names.emplace_back(thing.name);
    const auto found = std::ranges::find(names, name);
    if (found == names.end()) refuse(unknown_name(kind, name, names));
    return static_cast<std::size_t>(found - names.begin());
  }

 private:
  const toml::table& table() const {
    const toml::table* table = node_->as_table();
    if (table == nullptr) refuse("must be a table");
    return *table;
  }
  TomlValue child(const toml::node& node, std::string_view name) const {
    return {node, std::string(name), key_ + (key_.empty() ? "" : ".") + std::string(name), *path_};
  }

  const toml::node* node_;
  std::string name_;
  std::string key_;
  const std::string* path_;
};

}  // namespace cachescope
