#include "host/options/option_list.hpp"

#include <algorithm>

#include "support/quantity.hpp"

namespace cachescope {

Option& OptionList::add(std::string name, std::string value_name, std::string help,
                        std::function<void(std::string_view)> apply) {
  options_.push_back({std::move(name), std::move(value_name), std::move(help), std::move(apply)});
  return options_.back();
}

Option& OptionList::flag(std::string name, std::string help, bool& target) {
  Option& option =
      add(std::move(name), "", std::move(help), [&target](std::string_view) { target = true; });
  option.arity = Option::Arity::flag;
  return option;
}

Option& OptionList::text(std::string name, std::string value_name, std::string help,
                         std::string& target) {
  return add(std::move(name), std::move(value_name), std::move(help),
             [&target](std::string_view value) { target = value; });
}

Option& OptionList::texts(std::string name, std::string value_name, std::string help,
                          std::vector<std::string>& target) {
  return add(std::move(name), std::move(value_name), std::move(help),
             [&target](std::string_view value) { target.emplace_back(value); })
      .repeated();
}

Option& OptionList::count(std::string name, std::string help, std::uint64_t& target) {
  return add(std::move(name), "N", std::move(help),
             [&target](std::string_view value) { target = parse_count(value); });
}

void OptionList::sizes(SizeList& target) {
  add("--size", "LIST",
      "Cache sizes: objects (5000), bytes (64MiB), shares of the footprint (10%) or ranges "
      "(1000..64000/7). Default: a grid up to the footprint",
      [&target](std::string_view value) { target.add(value); })
      .repeated();
  choice_index("--unit", "The unit of shares and of the default grid; bytes if the trace has sizes",
               {"objects", "bytes"}, [&target](std::size_t index) {
                 target.set_unit(index == 0 ? Unit::objects : Unit::bytes);
               });
}

Option& OptionList::choice_index(std::string name, std::string help,
                                 const std::vector<std::string_view>& words,
                                 const std::function<void(std::size_t)>& choose) {
  return add(std::move(name), join(words, "|"), std::move(help),
             [words, choose](std::string_view value) {
               const auto found = std::ranges::find(words, value);
               if (found == words.end()) throw UsageError(unknown_name("value", value, words));
               choose(static_cast<std::size_t>(found - words.begin()));
             });
}

}  // namespace cachescope
