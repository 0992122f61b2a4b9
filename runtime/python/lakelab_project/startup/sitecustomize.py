"""Python imports this as it starts, so Spark's workers and a job's subprocesses follow the project's rules too."""

import importlib.machinery
import importlib.util
import os
import sys

HERE = os.path.dirname(os.path.abspath(__file__))


def install_rules() -> None:
    modules = os.path.dirname(os.path.dirname(HERE))
    sys.path.append(modules)
    try:
        import lakelab_project.spark
    finally:
        sys.path.pop()
    if "LAKELAB_PROJECT" in os.environ:
        lakelab_project.install()
    else:
        lakelab_project.spark.let_master_win()


def run_hidden_namesake() -> None:
    folders = [os.path.abspath(folder) for folder in sys.path]
    later = folders[folders.index(HERE) + 1 :] if HERE in folders else []
    spec = importlib.machinery.PathFinder.find_spec("sitecustomize", [folder for folder in later if folder != HERE])
    if spec and spec.loader:
        spec.loader.exec_module(importlib.util.module_from_spec(spec))


# A command inside a command has this folder on its path twice.
if "lakelab_project" not in sys.modules:
    install_rules()
    run_hidden_namesake()
