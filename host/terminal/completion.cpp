#include "host/terminal/completion.hpp"

#include <fmt/core.h>

#include <array>

#include "analyzers/policies/registry.hpp"
#include "host/prepared_command.hpp"

namespace cachescope {
namespace {

/// Each is words with spaces between.
struct Vocabulary {
  std::string commands;
  std::string policies;
  std::vector<std::pair<std::string_view, std::string>> options;
};

Vocabulary vocabulary() {
  Vocabulary words;
  for (const CommandInfo& info : all_commands()) {
    words.commands += fmt::format("{} ", info.name);
    std::string options = "--help --csv --json";
    PreparedCommand command(info.make());
    for (const Option& option : command.options().all()) {
      if (option.name.starts_with('-')) options += fmt::format(" {}", option.long_name());
    }
    words.options.emplace_back(info.name, options);
  }
  for (const auto& policy : policies().all()) {
    if (policy->variant.name.empty()) words.policies += policy->name + " ";
  }
  return words;
}

std::string option_cases(const Vocabulary& words) {
  std::string cases;
  for (const auto& [command, options] : words.options) {
    cases += fmt::format("    {}) offers='{}' ;;\n", command, options);
  }
  return cases;
}

std::string for_bash(const Vocabulary& words) {
  return fmt::format(R"(_cachescope() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} offers=
  [[ $word == -* ]] && case ${{COMP_WORDS[1]}} in
{}  esac
  [[ ${{COMP_WORDS[COMP_CWORD - 1]}} == --policy && ${{COMP_WORDS[1]}} != tenants ]] && offers='{}'
  ((COMP_CWORD == 1)) && offers='{}--help --version'
  mapfile -t COMPREPLY < <(compgen -W "$offers" -- "$word")
}}
complete -o default -F _cachescope cachescope
)",
                     option_cases(words), words.policies, words.commands);
}

std::string for_zsh(const Vocabulary& words) {
  return fmt::format(R"(#compdef cachescope
local offers=
[[ $PREFIX == -* ]] && case $words[2] in
{}esac
[[ $words[CURRENT-1] == --policy && $words[2] != tenants ]] && offers='{}'
((CURRENT == 2)) && offers='{}--help --version'
if [[ -n $offers ]]; then compadd -- ${{=offers}}; else _files; fi
)",
                     option_cases(words), words.policies, words.commands);
}

std::string for_fish(const Vocabulary& words) {
  std::string script =
      fmt::format("complete -c cachescope -f -n __fish_use_subcommand -a '{}'\n", words.commands);
  for (const auto& [command, options] : words.options) {
    script += fmt::format("complete -c cachescope -n '__fish_seen_subcommand_from {}'", command);
    for (const std::string_view option : split(options, ' '))
      script += fmt::format(" -l {}", option.substr(2));
    script += '\n';
  }
  return script;
}

}  // namespace

std::string completion_script(std::string_view shell) {
  if (shell == "bash") return for_bash(vocabulary());
  if (shell == "zsh") return for_zsh(vocabulary());
  if (shell == "fish") return for_fish(vocabulary());
  throw UsageError(
      unknown_name("shell", shell, std::array<std::string_view, 3>{"bash", "zsh", "fish"}));
}

}  // namespace cachescope
