#include "host/options/option_list.hpp"

#include <algorithm>

#include "support/quantity.hpp"

namespace cachescope {

Option& OptionList::add(std::string name, std::string value_name, std::string help,
                        std::function<void(std::string_view)> apply) {
  options_.push_back({std::move(name), std::move(value_name), std::move(help), std::move(apply)});
  return options_.back();
}

Option& OptionList::flag(std::string name, std::string help, const std::function<void()>& raise) {
  Option& option =
      add(std::move(name), "", std::move(help), [raise](std::string_view) { raise(); });
  option.arity = Option::Arity::flag;
  return option;
}

Option& OptionList::flag(std::string name, std::string help, bool& target) {
  return flag(std::move(name), std::move(help), [&target] { target = true; });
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

Option& OptionList::choice_index(std::string name, std::string help,
                                 const std::vector<std::string_view>& words,
                                 const std::function<void(std::size_t)>& choose) {
  Option& option = add(std::move(name), join(words, "|"), std::move(help),
                       [words, choose](std::string_view value) {
                         const auto found = std::ranges::find(words, value);
                         if (found == words.end())
                           throw UsageError(unknown_name("value", value, words));
                         choose(static_cast<std::size_t>(found - words.begin()));
                       });
  option.suggestions.assign(words.begin(), words.end());
  return option;
}

void OptionList::group_from(std::size_t first, std::string_view heading) {
  for (std::size_t index = first; index < options_.size(); ++index) options_[index].group = heading;
}

}  // namespace cachescope
