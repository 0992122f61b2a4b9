"""The wall and the hooks change the process, so each case runs in a Python of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import lakelab_wall

MODULES = str(Path(lakelab_wall.__file__).parent)


@pytest.fixture
def users(tmp_path):
    folder = tmp_path / "users"
    (folder / "data" / "day=1").mkdir(parents=True)
    (folder / "data" / "day=1" / "rows.txt").write_text("mine")
    (folder / "notes.txt").write_text("mine")
    (folder / "latest").symlink_to("data")
    return folder


def tree(folder):
    return {path: (path.lstat().st_mode, path.is_file() and path.read_text()) for path in folder.rglob("*")}


def python(code, **env):
    done = subprocess.run(
        [sys.executable, "-c", code], env={"PYTHONPATH": MODULES, **env}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


CHANGES = {
    "append": "open(u / 'notes.txt', 'a').write('!'); assert (u / 'notes.txt').read_text() == 'mine!'",
    "overwrite": "(u / 'notes.txt').write_text('new'); assert open(os.fsencode(u / 'notes.txt')).read() == 'new'",
    "truncate": "os.truncate(u / 'notes.txt', 2); assert os.path.getsize(u / 'notes.txt') == 2",
    "chmod": "os.chmod(u / 'notes.txt', 0o400); assert os.stat(u / 'notes.txt').st_mode & 0o777 == 0o400",
    "remove": "os.remove(u / 'notes.txt'); assert sorted(os.listdir(u)) == ['data', 'latest']",
    "remove a tree": "shutil.rmtree(u / 'data'); assert not (u / 'data').exists() and not (u / 'latest').exists()",
    "move": "shutil.move(u / 'data', u / 'old'); assert (u / 'old/day=1/rows.txt').read_text() == 'mine'",
    "copy a tree": "(u / 'data/x').touch(); shutil.copytree(u / 'data', u / 'copy')\n"
    "assert len(list((u / 'copy').rglob('*'))) == 3",
    "through a link": "(u / 'latest/new.txt').write_text('x')\n"
    "assert (u / 'data/new.txt').exists() and (u / 'latest').is_symlink()",
    "walk": "os.makedirs(u / 'data/day=2'); assert [f for _, _, fs in os.walk(u / 'data') for f in fs] == ['rows.txt']",
    "from its folder": "os.chdir(u); os.system('rm notes.txt'); assert not (u / 'notes.txt').exists()",
    "read back": "import pandas; os.mkdir(u / 'out'); pandas.DataFrame({'n': [7]}).to_parquet(u / 'out/a.parquet')\n"
    "assert list(pandas.read_parquet(str(u / 'out')).n) == [7]",
    "native readers": "import pyarrow.csv, subprocess; (u / 'notes.txt').write_text('n\\n7')\n"
    "assert pyarrow.csv.read_csv(str(u / 'notes.txt')).to_pylist() == [{'n': 7}]\n"
    "assert subprocess.check_output(['cat', u / 'notes.txt']) == b'n\\n7'\n"
    "assert subprocess.check_output(['echo', '/app/cart']) == b'/app/cart\\n'",
    "import": "(u / 'made.py').write_text('N = 1'); sys.path.insert(0, str(u)); import made; assert made.N == 1",
}


@pytest.mark.parametrize("change", CHANGES)
def test_python_sees_its_changes_and_the_user_does_not(change, users, tmp_path):
    mirror = tmp_path / "sandbox" / "files"
    mirror.mkdir(parents=True)
    for name in os.listdir("/"):
        (mirror / name).symlink_to(f"/{name}")
    before = tree(users)
    python(
        "from lakelab_runtime.patches import sandbox_files; sandbox_files.install()\n"
        f"import os, pathlib, shutil, sys; u = pathlib.Path({str(users)!r})\n{CHANGES[change]}",
        LAKELAB_MIRROR=str(mirror),
    )
    assert tree(users) == before


@pytest.mark.parametrize(
    ("version", "strength", "refused"),
    [
        (1, {"files": "none", "ports": False}, ""),
        (2, {"files": "some", "ports": False}, "write link remove"),
        (3, {"files": "all", "ports": False}, "write link truncate remove"),
        (4, {"files": "all", "ports": True}, "write link truncate connect remove"),
    ],
)
def test_the_wall_refuses_what_it_says_with_each_kernels_rights(version, strength, refused, users, tmp_path):
    if lakelab_wall.landlock_version() < version:
        pytest.skip(f"This kernel lacks version {version} of Landlock.")
    inside = tmp_path / "inside"
    (inside / "a").mkdir(parents=True)
    (inside / "link").symlink_to(users / "notes.txt")
    code = f"""
import os, socket, lakelab_wall
server = socket.create_server(("127.0.0.1", 0))
notes, inside = {str(users / "notes.txt")!r}, {str(inside)!r}
lakelab_wall.build_wall({version}, inside, [], [server.getsockname()[1]])
open(inside + "/a/file", "w").close()
os.rename(inside + "/a/file", inside + "/file")
attempts = {{
    "write": lambda: open(notes, "a"),
    "link": lambda: open(inside + "/link", "a"),
    "truncate": lambda: os.truncate(notes, 0),
    "connect": lambda: socket.create_connection(server.getsockname()),
    "remove": lambda: os.remove(notes),
}}
for name, attempt in attempts.items():
    try:
        attempt()
    except PermissionError:
        print(name)
"""
    assert python(code).split() == refused.split()
    assert lakelab_wall.strength(version) == strength
