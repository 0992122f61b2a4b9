"""A notebook's `!` lines, as IPython runs them."""

import re
import subprocess
import sys
from pathlib import Path
from string import Formatter
from typing import Any

# A name after a dollar sign, unless it stands in single quotes. A second dollar sign leaves the name to the shell.
VARIABLE = re.compile(r"\$(\$?[\w.]+)(?=(?:[^']*'[^']*')*[^']*$)")


class Lines(list[str]):
    """What `names = !command` gives."""

    @property
    def s(self) -> str:
        return " ".join(self)

    @property
    def n(self) -> str:
        return "\n".join(self)

    @property
    def p(self) -> list[Path]:
        return [Path(line) for line in self if Path(line).exists()]

    def grep(self, pattern: str, prune: bool = False) -> "Lines":
        return Lines(line for line in self if bool(re.search(pattern, line, re.IGNORECASE)) != prune)


def run_shell(command: str, keeps_output: bool = False) -> tuple[int, Lines | None]:
    """Gives the exit status, and if they are kept, the lines of both output streams."""
    sys.stdout.flush()
    if not keeps_output:
        return subprocess.run(["bash", "-c", command], check=False).returncode, None
    done = subprocess.run(["bash", "-c", command], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)
    return done.returncode, Lines(done.stdout.decode(errors="replace").splitlines())


def filled(command: str, names: dict[str, Any]) -> str:
    """Fills in each `{expression}` and `$name`. If one of them is no Python, all of them are left to the shell."""

    def variable(found: re.Match[str]) -> str:
        return found[1] if found[1].startswith("$") else str(eval(found[1], names))

    formatter = Formatter()
    parts = []
    try:
        for text, expression, after_colon, conversion in formatter.parse(command):
            parts.append(VARIABLE.sub(variable, text))
            if expression is not None:
                value = eval(f"{expression}:{after_colon}" if after_colon else expression, names)
                parts.append(str(formatter.convert_field(value, conversion)))
    except Exception:
        return command
    return "".join(parts)
