"""Imports PySpark once, then forks a keeper for each connection, so that no job pays for the imports.

It never opens a gRPC channel or starts a thread of its own: either would make forking unsafe.
It ends when its standard input closes, or when the package is updated under it. Jobs that are running go on.
"""

import gc
import importlib
import os
import select
import signal
import socket
import sys
import traceback
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from lakelab_runtime.keeper import keep

PRELOADED = [
    "lakelab_runtime.warm.process",
    "lakelab_runtime.warm.run",
    "lakelab_runtime.classic.process",
    "lakelab_runtime.classic.run",
    "pyspark.sql.classic.dataframe",
    "numpy.random",
    "pyspark.sql.functions",
    "pyspark.sql.connect.functions",
    "pyspark.sql.connect.window",
    "pyspark.sql.window",
    "pyspark.ml.classification",
    "pyspark.ml.evaluation",
    "pyspark.ml.feature",
    "pyspark.ml.functions",
    "pyspark.ml.connect.readwrite",
    "pyspark.ml.connect.serialize",
    "delta.connect.tables",
    "argparse",
]


def serve(socket_file: Path) -> None:
    # Listening comes first, so that an early job waits for these imports instead of repeating them.
    listener = listen(socket_file)
    loaded = source_times()
    for module in PRELOADED:
        importlib.import_module(module)
    # Keeps the collector from touching, and so copying, the pages that every job shares.
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
        is_outdated = source_times() != loaded
        with listener.accept()[0] as connection:
            if os.fork() == 0:
                listener.close()
                become_keeper(connection, is_outdated)
        if is_outdated:
            return


def source_times() -> list[int]:
    packages = (Path(__file__).parents[1] / name for name in ("lakelab_runtime", "lakelab_project"))
    return [file.stat().st_mtime_ns for package in packages for file in sorted(package.rglob("*.py"))]


def listen(socket_file: Path) -> socket.socket:
    socket_file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    socket_file.unlink(missing_ok=True)
    listener = socket.socket(socket.AF_UNIX)
    # A socket's path may have about 100 bytes, which a home folder alone can exceed.
    package_folder = os.getcwd()
    os.chdir(socket_file.parent)
    listener.bind(socket_file.name)
    os.chdir(package_folder)
    listener.listen()
    return listener


def become_keeper(connection: socket.socket, is_outdated: bool) -> NoReturn:
    try:
        os.setsid()
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        os.dup2(connection.fileno(), 0)
        os.dup2(connection.fileno(), 1)
        connection.close()
        if is_outdated:
            os.execv(sys.executable, [sys.executable, "-m", "lakelab_runtime.keeper"])
        keep()
    except BaseException:
        with suppress(OSError):
            traceback.print_exc()
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve(Path(sys.argv[1]))
