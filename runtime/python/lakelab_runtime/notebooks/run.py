"""Runs a notebook's cells in order, in one namespace, and stops at the first that fails."""

import ast
import linecache
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pyspark.sql import SparkSession

from lakelab_platforms import loading
from lakelab_platforms.refusal import UnsupportedInLab
from lakelab_runtime.notebooks.cells import MAGIC, Cell, Notebook, read_notebook
from lakelab_runtime.notebooks.databricks import DbUtils, Widgets, display
from lakelab_runtime.notebooks.shell import Lines, filled, run_shell
from lakelab_runtime.notebooks.statements import parameters, statements
from lakelab_runtime.patches import notebook_display
from lakelab_runtime.untested import note_early_end, note_failure

# These only change what a notebook shows, or how its kernel works.
NO_EFFECT = {"md", "md-sandbox", "markdown", "html", "skip", "matplotlib", "load_ext", "reload_ext", "autoreload"}
NO_EFFECT |= {"config", "restart_python"}
INSTALL = re.compile(r"(\S*python\S* -m |\{sys.executable\} -m )?(pip3?|conda|mamba|uv) ")
NAMING_FLAGS = {"-d", "--define", "--hivevar", "--hiveconf", "-p"}
WIDGET = re.compile(r"""CREATE\s+WIDGET\s+\w+\s+`?(\w+)`?\s+DEFAULT\s+(["'])(.*?)\2""", re.IGNORECASE | re.DOTALL)
REMOVED_WIDGET = re.compile(r"REMOVE\s+WIDGET\s+`?(\w+)`?$", re.IGNORECASE)


def run_file(file: str, args: list[str], names: dict[str, Any]) -> None:
    notebook_display.install()
    run = NotebookRun(names, named_values(args))
    try:
        run.run(file)
    except run.exits as ending:
        print(f"The notebook ends with the value: {ending}")


def named_values(args: list[str]) -> dict[str, str]:
    """Takes `name=value` and `--name value`, also after the flags of spark-sql and papermill."""
    values: dict[str, str] = {}
    words = (word for word in args if word not in NAMING_FLAGS)
    for word in words:
        name, is_joined, value = word.lstrip("-$").partition("=")
        given = value if is_joined else next(words, None)
        if given is None:
            raise ValueError(f"The argument {name} has no value. Write it as {name}=VALUE.")
        values[name] = given
    return values


def holds_code(cell: Cell) -> bool:
    return any(line.strip() and not line.lstrip().startswith("#") for line in cell.code.splitlines())


class NotebookRun:
    def __init__(self, names: dict[str, Any], given: dict[str, str]) -> None:
        self.names = names
        self.widgets = Widgets(given)
        self.files: list[str] = []
        # Those that a platform adds. Each gets the text after its name.
        self.magics: dict[str, Callable[[str], object]] = {}
        self._is_databricks = False
        self._platform: str | None = None
        # The one that was read last.
        self.notebook = Notebook([])
        # A platform may change these: what overrides a cell of parameters, the variables that are made when a cell
        # first names them, and the exceptions by which a notebook ends with a value.
        self.parameters = lambda: {name: as_literal(value) for name, value in self.widgets.given.items()}
        self.on_first_use: dict[str, Callable[[], object]] = {}
        self.exits: tuple[type[BaseException], ...] = ()
        names.update({MAGIC: self._magic, "display": display, "dbutils": DbUtils(self.widgets)})
        names.update(displayHTML=print, getArgument=self.widgets.getArgument)

    def run(self, file: str) -> None:
        if file in self.files:
            raise RecursionError(f"{os.path.basename(file)} runs itself, through %run.")
        notebook = read_notebook(file)
        self._is_databricks |= notebook.is_databricks
        self.files.append(file)
        self.notebook = notebook
        self._enter(notebook.platform or next(iter(loading.started), None))
        for place, cell in enumerate(notebook.cells, 1):
            try:
                self._run_cell(cell)
            except BaseException as ending:
                cells_left = sum(holds_code(later) for later in notebook.cells[place:])
                if not isinstance(ending, (SystemExit, *self.exits)):
                    note_failure(file, ending)
                elif cells_left:
                    note_early_end(file, cells_left)
                raise
        self.files.pop()

    def _enter(self, platform: str | None) -> None:
        if platform and not self._platform:
            self._platform = platform
            if enter := getattr(loading.start(platform), "enter_notebook", None):
                enter(self)

    def _run_cell(self, cell: Cell) -> None:
        if cell.text:
            linecache.cache[cell.file] = (len(cell.text), None, cell.text.splitlines(keepends=True), cell.file)
        tree = ast.parse(cell.code, cell.file)
        self._define_spark(tree)
        exec(compile(tree, cell.file, "exec"), self.names)
        if cell.holds_parameters:
            self.names.update(self.parameters())

    def _define_spark(self, tree: ast.AST) -> None:
        """A Spark kernel has these defined. A notebook that makes its own session must get to make the first."""
        used = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
        for name in {node.id for node in used} & self.on_first_use.keys() - self.names.keys():
            self.names[name] = self.on_first_use[name]()
        missing = {node.id for node in used} - {node.id for node in used if isinstance(node.ctx, ast.Store)}
        missing -= self.names.keys()
        is_deferred = all(isinstance(node, ast.FunctionDef | ast.ClassDef) for node in getattr(tree, "body", []))
        if "spark" in missing and not is_deferred:
            self.names["spark"] = self.session()
        if "sc" in missing and (self._is_databricks or not is_deferred):
            self.names["sc"] = self.session().sparkContext

    def session(self) -> SparkSession:
        return SparkSession.getActiveSession() or SparkSession.builder.getOrCreate()

    def _magic(self, name: str, text: str) -> object:
        caller = sys._getframe(1)
        if name in ("!", "sx", "env") and not INSTALL.match(text):
            text = filled(text, {**self.names, **caller.f_locals})
        if name in ("pip", "conda") or (name in ("!", "sx") and INSTALL.match(text)):
            print("A notebook's installs are skipped. Name its libraries in requirements.txt.", file=sys.stderr)
            return Lines() if name == "sx" else None
        if name in ("sql", "sparksql"):
            return self._run_sql(text, caller.f_code.co_filename, caller.f_lineno)
        if name in ("!", "sx"):
            self.names["_exit_code"], lines = run_shell(text, keeps_output=name == "sx")
            return lines
        if name in self.magics:
            return self.magics[name](text)
        if name == "run":
            self._run_other(*shlex.split(text))
        elif name in ("sh", "bash"):
            # In Jupyter too, only a cell of its own fails with its command.
            subprocess.run(["bash", "-c", text], check=name == "bash")
        elif name == "env" and (setting := re.fullmatch(r"(\w+)[= ]\s*(.*)", text)):
            os.environ[setting[1]] = setting[2]
        elif name not in NO_EFFECT:
            raise UnsupportedInLab(f"%{name} is not supported in the lab.")
        return None

    def _run_other(self, path: str, *args: str) -> None:
        file = find_notebook(path, self.files[-1], "%run")
        outer = self.widgets.given
        self.widgets.given = {**outer, **named_values(list(args))}
        self.run(file)
        self.widgets.given = outer

    def _run_sql(self, text: str, file: str, first_line: int) -> object:
        for lines_before, statement in statements(text):
            if widget := WIDGET.match(statement):
                self.widgets.text(widget[1], widget[3])
            elif widget := REMOVED_WIDGET.match(statement):
                self.widgets.remove(widget[1])
            else:
                call_from(file, first_line + lines_before, self._run_statement, statement)
        return self.names.get("_sqldf")

    def _run_statement(self, statement: str) -> None:
        values = self.widgets.getAll()
        variable = r"\$\{(?:hivevar:|hiveconf:)?([\w.]+)\}" + (r"|\$(\w+)" if self._is_databricks else "")
        statement = re.sub(variable, lambda found: values.get(found[found.lastindex or 0], found[0]), statement)
        markers = {name: values[name] for name in parameters(statement) if name in values}
        result = self.names["_sqldf"] = self.session().sql(statement, markers or None)
        if result.columns:
            display(result)


def find_notebook(path: str, caller: str, call: str) -> str:
    stem = os.path.normpath(os.path.join(os.path.dirname(caller), path))
    file = next((stem + ending for ending in ("", ".py", ".sql", ".ipynb") if os.path.isfile(stem + ending)), None)
    if not file:
        raise FileNotFoundError(f"{call} finds no notebook at {stem}.")
    return file


def call_from(file: str, line: int, function: Callable[[str], None], argument: str) -> None:
    """Gives the traceback a frame at that line, so that a failure names the statement."""
    exec(compile("\n" * (line - 1) + "function(argument)", file, "exec"), {"function": function, "argument": argument})


def as_literal(text: str) -> object:
    with suppress(ValueError, SyntaxError):
        return ast.literal_eval(text)
    return text
