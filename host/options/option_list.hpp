#pragma once

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "support/error.hpp"
#include "support/text.hpp"

namespace cachescope {

struct Trace;

/// One argument of a command, described apart from any parser, so that every front end offers the
/// same ones.
struct Option {
  enum class Arity { flag, once, repeated };

  /// `--size`, `-o,--output`, or `trace` for a positional argument.
  std::string name;
  /// How help shows the value, such as `LIST`.
  std::string value_name;
  std::string help;
  /// Takes one value, or the empty string for a flag. Throws a UsageError for a bad one.
  std::function<void(std::string_view)> apply;
  Arity arity = Arity::once;
  bool is_required = false;
  /// The heading under which help lists it.
  std::string_view group = "Options";
  /// Values for a shell to offer.
  std::vector<std::string> suggestions;
  /// Set where a trace in memory, with a name to show, may stand in for a file.
  std::function<void(std::shared_ptr<const Trace>, std::string_view)> apply_trace;

  /// `--output` for `-o,--output`.
  std::string_view long_name() const { return split(name, ',').back(); }

  Option& repeated() {
    arity = Arity::repeated;
    return *this;
  }
  Option& required() {
    is_required = true;
    return *this;
  }
};

/// A command's options. Each writes to a variable that must outlive the list.
class OptionList {
 public:
  Option& add(std::string name, std::string value_name, std::string help,
              std::function<void(std::string_view)> apply);
  Option& flag(std::string name, std::string help, const std::function<void()>& raise);
  Option& flag(std::string name, std::string help, bool& target);
  Option& text(std::string name, std::string value_name, std::string help, std::string& target);
  Option& texts(std::string name, std::string value_name, std::string help,
                std::vector<std::string>& target);
  Option& count(std::string name, std::string help, std::uint64_t& target);

  /// One of a few words.
  template <class Value, class Target>
  Option& choice(std::string name, std::string help,
                 std::initializer_list<std::pair<std::string_view, Value>> choices,
                 Target& target) {
    std::vector<std::string_view> words;
    std::vector<Value> values;
    for (const auto& [word, value] : choices) {
      words.push_back(word);
      values.push_back(value);
    }
    return choice_index(std::move(name), std::move(help), words,
                        [values, &target](std::size_t index) { target = values[index]; });
  }

  /// The same, where `choose` takes the word's index.
  Option& choice_index(std::string name, std::string help,
                       const std::vector<std::string_view>& words,
                       const std::function<void(std::size_t)>& choose);

  /// Has help list the options from that index on under a heading of their own.
  void group_from(std::size_t first, std::string_view heading);

  const std::vector<Option>& all() const { return options_; }

 private:
  std::vector<Option> options_;
};

}  // namespace cachescope
