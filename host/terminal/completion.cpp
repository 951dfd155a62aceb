#include "host/terminal/completion.hpp"

#include <fmt/core.h>

#include <array>

#include "host/prepared_command.hpp"

namespace cachescope {
namespace {

/// What may follow one command. Lists are words with spaces between.
struct Vocabulary {
  std::string_view command;
  std::string options = "--help --csv --json";
  /// The options that have suggestions. The command's own name stands for a positional argument.
  std::vector<std::pair<std::string, std::string>> values;
};

std::vector<Vocabulary> vocabularies() {
  std::vector<Vocabulary> all;
  for (const CommandInfo& info : all_commands()) {
    Vocabulary& words = all.emplace_back(Vocabulary{info.name});
    PreparedCommand command(info.make());
    for (const Option& option : command.options().all()) {
      const bool is_named = option.name.starts_with('-');
      if (is_named) words.options += fmt::format(" {}", option.long_name());
      if (option.suggestions.empty()) continue;
      const std::vector<std::string_view> values(option.suggestions.begin(),
                                                 option.suggestions.end());
      words.values.emplace_back(is_named ? option.long_name() : info.name, join(values, " "));
    }
  }
  return all;
}

std::string command_names() {
  std::string names;
  for (const CommandInfo& info : all_commands()) names += fmt::format("{} ", info.name);
  return names + "--help --version --completion";
}

/// For bash and zsh alike: sets `offers` from `position`, `command`, `previous` and `word`.
std::string choice_of_offers() {
  std::string cases = fmt::format("  1:*) offers='{}' ;;\n", command_names());
  cases += "  2:--completion:*) offers='bash zsh fish' ;;\n";
  for (const Vocabulary& words : vocabularies()) {
    cases += fmt::format("  *:{}:*:-*) offers='{}' ;;\n", words.command, words.options);
    for (const auto& [option, values] : words.values) {
      cases += fmt::format("  *:{}:{}:*) offers='{}' ;;\n", words.command, option, values);
    }
  }
  return "case $position:$command:$previous:$word in\n" + cases + "esac";
}

std::string for_bash() {
  return fmt::format(R"(_cachescope() {{
local position=$COMP_CWORD command=${{COMP_WORDS[1]}} previous=${{COMP_WORDS[COMP_CWORD - 1]}}
local word=${{COMP_WORDS[COMP_CWORD]}} offers=
{}
mapfile -t COMPREPLY < <(compgen -W "$offers" -- "$word")
}}
complete -o default -F _cachescope cachescope
)",
                     choice_of_offers());
}

/// Works as a file on `fpath`, and where it is sourced.
std::string for_zsh() {
  return fmt::format(R"(#compdef cachescope
_cachescope() {{
local position=$((CURRENT - 1)) command=$words[2] previous=$words[CURRENT-1] word=$PREFIX offers=
{}
if [[ -n $offers ]]; then compadd -- ${{=offers}}; else _files; fi
}}
if [[ $funcstack[1] == _cachescope ]]; then _cachescope; else compdef _cachescope cachescope; fi
)",
                     choice_of_offers());
}

std::string for_fish() {
  std::string script =
      fmt::format("complete -c cachescope -f -n __fish_use_subcommand -a '{}'\n", command_names());
  for (const Vocabulary& words : vocabularies()) {
    const std::string start =
        fmt::format("complete -c cachescope -n '__fish_seen_subcommand_from {}'", words.command);
    script += start;
    for (const std::string_view option : split(words.options, ' ')) {
      script += fmt::format(" -l {}", option.substr(2));
    }
    script += '\n';
    for (const auto& [option, values] : words.values) {
      const std::string place = option == words.command ? "" : " -x -l " + option.substr(2);
      script += fmt::format("{}{} -a '{}'\n", start, place, values);
    }
  }
  return script;
}

}  // namespace

std::string completion_script(std::string_view shell) {
  if (shell == "bash") return for_bash();
  if (shell == "zsh") return for_zsh();
  if (shell == "fish") return for_fish();
  if (shell.empty()) throw UsageError("--completion takes one of bash, zsh and fish");
  throw UsageError(
      unknown_name("shell", shell, std::array<std::string_view, 3>{"bash", "zsh", "fish"}));
}

}  // namespace cachescope
