"""Python runs this as it starts, in every process under `lab exec`. It costs little until PySpark is imported."""

import os
import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec

HERE = os.path.dirname(__file__)


def run_hidden_one() -> None:
    """Only the first module of this name is imported."""
    spec = PathFinder.find_spec("sitecustomize", [entry for entry in sys.path if entry != HERE])
    if spec and spec.loader:
        spec.loader.exec_module(module_from_spec(spec))


def await_pyspark(order: str) -> None:
    sys.path.append(os.path.normpath(os.path.join(HERE, "..", "..", "..")))
    from lakelab_runtime.patches.patching import after_import

    def adapt() -> None:
        from lakelab_runtime.classic import command

        command.adapt(order)

    after_import("pyspark", adapt)


run_hidden_one()
if os.path.exists(os.environ.get("LAKELAB_COMMAND", "")) and sys.version_info >= (3, 10):
    await_pyspark(os.environ["LAKELAB_COMMAND"])
