import json
import sys
import zipfile
from types import ModuleType
from unittest.mock import Mock

import pytest

from lakelab_analysis.jar import describe_jar
from lakelab_analysis.only_tests import only_defines_tests
from lakelab_analysis.source import Source
from lakelab_platforms.refusal import UnsupportedInLab
from lakelab_runtime import launch
from lakelab_runtime.failure import describe
from lakelab_runtime.notebooks.run import NotebookRun, named_values
from lakelab_runtime.notebooks.statements import parameters, statements

SCRIPT = "begin if a then select case when b then 1 end; end if; case x when 1 then select 2; end case; end"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("select 1;;\n\nselect 2 ; -- the end;", [(0, "select 1"), (2, "select 2")]),
        ("select ';', \"\\\";\", `a;`, r'\\'; x", [(0, "select ';', \"\\\";\", `a;`, r'\\'"), (0, "x")]),
        ("/* a; /* b; */ it's */\nselect /*+ hint */ 1", [(1, "select /*+ hint */ 1")]),
        (f"{SCRIPT};\nselect begin from t; x", [(0, SCRIPT), (1, "select begin from t"), (1, "x")]),
    ],
)
def test_splits_sql_at_the_ends_of_statements(text, expected):
    assert list(statements(text)) == expected


def test_finds_markers_but_not_casts_paths_or_text():
    assert parameters("select :day, a::int, raw:field, ':word' from t where b=:b") == {"day", "b"}


def test_takes_values_as_each_tool_writes_them():
    args = ["a=1", "--b", "2", "--hivevar", "c=3=", "-p", "d", "4"]
    assert named_values(args) == {"a": "1", "b": "2", "c": "3=", "d": "4"}
    with pytest.raises(ValueError, match="day has no value"):
        named_values(["--day"])


def run_jupyter(folder, *sources, given=None, language="python"):
    cells = [{"cell_type": "code", "source": source, "metadata": {"tags": ["parameters"]}} for source in sources[:1]]
    cells += [{"cell_type": "code", "source": source} for source in sources[1:]]
    (folder / "a.ipynb").write_text(json.dumps({"cells": cells, "metadata": {"kernelspec": {"language": language}}}))
    names = {}
    NotebookRun(names, given or {}).run(str(folder / "a.ipynb"))
    return names


def test_runs_magics_and_takes_parameters(tmp_path):
    shell = f"text = '''\n%s\n'''\nif day:\n    !touch {tmp_path}/{{day}}"
    names = run_jupyter(tmp_path, "day = 1", "%%time\ntwice = day * 2", shell, given={"day": "4"})
    assert (names["twice"], names["text"]) == (8, "\n%s\n")
    assert (tmp_path / "4").exists()


def test_a_failure_names_its_cell_and_line(tmp_path):
    with pytest.raises(ZeroDivisionError) as raised:
        run_jupyter(tmp_path, "a = 0", "b = 1\nb / a")
    assert describe(raised.value)["lines"][-1] == {"file": f"{tmp_path}/a.ipynb#cell-2", "line": 2, "code": "b / a"}


@pytest.mark.parametrize(
    ("source", "language", "named"),
    [
        ("%%scala\nval a = 1", "python", "%scala"),
        ("%debug", "python", "%debug"),
        ("dbutils.secrets.get('a', 'b')", "python", "dbutils.secrets.get"),
        ("1", "R", "is in r"),
    ],
)
def test_names_what_it_does_not_support(tmp_path, source, language, named):
    with pytest.raises(UnsupportedInLab, match=named):
        run_jupyter(tmp_path, source, language=language)


@pytest.mark.parametrize(
    ("file", "code", "expected"),
    [
        ("test_a.py", "def test_a(): pass", True),
        ("checks.py", "import unittest\nclass Rows(unittest.TestCase): pass", True),
        ("test_a.py", "def test_a(): pass\ntest_a()", False),
        ("test_a.py", "import unittest\nclass A(unittest.TestCase): pass\nif __name__ == '__main__': main()", False),
        ("job.py", "def test_connection(): pass", False),
    ],
)
def test_tells_a_file_that_only_defines_tests(file, code, expected):
    assert only_defines_tests(Source(file, code.encode())) is expected


@pytest.mark.parametrize(
    ("members", "scala"),
    [
        ({"a/Main.class": "scala/collection/immutable/Seq"}, None),
        ({"a/Main.class": "", "a/Main$.class": "scala/collection/mutable/WrappedArray"}, "2.12"),
        ({"a/Main.class": "", "library.properties": "version.number=2.11.8"}, "2.11"),
    ],
)
def test_reads_a_jars_class_and_scala(tmp_path, members, scala):
    with zipfile.ZipFile(tmp_path / "job.jar", "w") as jar:
        for name, text in {"META-INF/MANIFEST.MF": "Main-Class: a.Ma\r\n in\r\n", **members}.items():
            jar.writestr(name, text)
    assert describe_jar(str(tmp_path / "job.jar"), None) == {"mainClass": "a.Main", "hasClass": True, "scala": scala}


@pytest.mark.parametrize(("platform", "forks"), [("linux", True), ("darwin", False)])
def test_only_linux_runs_a_job_in_a_fork(monkeypatch, platform, forks):
    monkeypatch.setattr(sys, "platform", platform)
    assert launch.can_fork(Mock(env={})) is forks


@pytest.mark.parametrize(("place", "forks"), [("lakelab/runtime/python", True), ("a_library", False)])
def test_a_lab_that_pip_installed_is_no_library_that_a_job_replaces(monkeypatch, tmp_path, place, forks):
    loaded = ModuleType("loaded")
    loaded.__file__ = f"/env/site-packages/{place}/loaded.py"
    (tmp_path / "loaded.py").touch()
    monkeypatch.setitem(sys.modules, "loaded", loaded)
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(launch, "LAB_MODULES", "/env/site-packages/lakelab/runtime/python")
    assert launch.can_fork(Mock(cwd="/", env={"PYTHONPATH": str(tmp_path)})) is forks


def test_shell_lines_keep_their_output(tmp_path):
    names = run_jupyter(tmp_path, "found = {}", "found['x'] = !echo a; echo B >&2; exit 3\nc, d = !printf 'c\\nd'")
    assert (names["found"]["x"], names["c"], names["d"]) == (["a", "B"], "c", "d")
    assert (names["found"]["x"].s, names["found"]["x"].grep("b")) == ("a B", ["B"])


@pytest.mark.parametrize(
    ("command", "printed"),
    [
        ('echo {paths["in"].upper()} {day + 1} {paths["in"][:4]} $day', "LANDING 5 land 4"),
        ("day=7; echo $$day '$day' {{day}}", "7 $day {day}"),
        ("echo a b | awk '{print $2}'", "b"),
        ('echo one \\\n    "it\'s" \\\n  two', "one it's two"),
    ],
)
def test_shell_lines_are_filled_in_and_joined_as_in_jupyter(tmp_path, command, printed):
    cell = f"def shell(day):\n    out = !{command}\n    return out\nseen = shell(4)"
    assert run_jupyter(tmp_path, "paths = {'in': 'landing'}", cell)["seen"] == [printed]


@pytest.mark.parametrize(("rest", "told"), [("print('write')", 1), ("# Only a remark", 0)])
def test_an_audit_hears_of_the_cells_that_an_exit_leaves_out(tmp_path, monkeypatch, rest, told):
    monkeypatch.setenv("LAKELAB_GATE", str(tmp_path))
    cells = [{"cell_type": "code", "source": [code]} for code in ("raise SystemExit(0)", rest)]
    (tmp_path / "load.ipynb").write_text(json.dumps({"nbformat": 4, "metadata": {}, "cells": cells}))
    with pytest.raises(SystemExit):
        NotebookRun({}, {}).run(str(tmp_path / "load.ipynb"))
    expected = "load.ipynb ended itself before its last cell, so what is written there is not tested."
    assert [file.read_text() for file in tmp_path.glob("*.untested")] == [expected] * told


def test_an_audit_hears_of_a_notebook_whose_failure_its_caller_may_catch(tmp_path, monkeypatch):
    monkeypatch.setenv("LAKELAB_GATE", str(tmp_path))
    cells = [{"cell_type": "code", "source": ["raise KeyError('orders')"]}]
    (tmp_path / "load.ipynb").write_text(json.dumps({"nbformat": 4, "metadata": {}, "cells": cells}))
    with pytest.raises(KeyError):
        NotebookRun({}, {}).run(str(tmp_path / "load.ipynb"))
    [told] = [file.read_text() for file in tmp_path.glob("*.untested")]
    assert told == "load.ipynb failed, so the rest of it and what waits for it are not tested: KeyError: 'orders'"
