"""Writes PACKAGE/_commands.py: a typed function for each command, from its own options."""

import importlib
import keyword
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

HEADER = '''"""One function per command. Written at build time from the commands' options."""

from cachescope._call import TraceSource as _TraceSource
from cachescope._call import Value as _Value
from cachescope._call import read as _read
from cachescope._call import run as _run
from cachescope._result import Result as _Result
from cachescope._trace import Trace as _Trace
'''


@dataclass(frozen=True)
class Option:
    name: str
    value_name: str
    help: str
    is_flag: bool
    is_repeated: bool
    is_required: bool
    takes_traces: bool

    @property
    def is_positional(self) -> bool:
        return not self.name.startswith("-")

    @property
    def parameter(self) -> str:
        word = self.name.lstrip("-").replace("-", "_")
        return f"{word}_" if keyword.iskeyword(word) else word

    @property
    def plural(self) -> str | None:
        """A second name for an option that takes several values."""
        takes_list = self.is_repeated or self.value_name == "LIST"
        if self.is_positional or not takes_list or self.parameter.endswith("s"):
            return None
        return self.parameter[:-1] + "ies" if self.parameter[-1] == "y" else self.parameter + "s"

    def declaration(self) -> str:
        if self.is_flag:
            return f"{self.parameter}: bool = False"
        kind = "_TraceSource" if self.takes_traces else "_Value"
        return f"{self.parameter}: {kind}" + ("" if self.is_required else " | None = None")


def function(command: str, summary: str, options: list[Option]) -> str:
    taken = {option.parameter for option in options}
    positional = [option.declaration() for option in options if option.is_positional]
    named = [option.declaration() for option in options if not option.is_positional]
    settings, documentation = [], [f"{summary}.", ""]
    for option in options:
        names = [option.parameter]
        if option.plural and option.plural not in taken:
            names.append(option.plural)
            named.append(f"{option.plural}: _Value | None = None")
        values = [f"bool({name})" for name in names] if option.is_flag else names
        settings += [f"({option.name!r}, {option.is_repeated}, {value})" for value in values]
        entry = f"{', '.join(names)} ({option.value_name or 'flag'}): {option.help}"
        documentation += textwrap.wrap(entry, 96, subsequent_indent="    ")
    call, returns = (
        ("_read(", "_Trace") if command == "load" else (f"_run({command!r}, ", "_Result")
    )
    parameters = "".join(f"    {parameter},\n" for parameter in [*positional, "*", *named])
    docstring = repr("\n".join(documentation))
    body = f"    {docstring}\n    return {call}[{', '.join(settings)}])\n"
    return f"def {command}(\n{parameters}) -> {returns}:\n{body}"


def main() -> None:
    package = Path(sys.argv[1])
    # The package cannot be imported before this file exists, so its extension is imported alone.
    sys.path.insert(0, str(package))
    commands = importlib.import_module("_core").commands()
    functions = [
        function(name, summary, [Option(*option) for option in options])
        for name, summary, options in commands
    ]
    exports = f"__all__ = {[name for name, _, _ in commands]!r}\n"
    (package / "_commands.py").write_text("\n\n".join([HEADER, exports, *functions]))


if __name__ == "__main__":
    main()
