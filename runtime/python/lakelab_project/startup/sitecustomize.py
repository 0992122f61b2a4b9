"""On PYTHONPATH, this sets up a Python that is not the lab's own, and then runs the module that it hides."""

import importlib
import importlib.machinery
import importlib.util
import os
import sys

HERE = os.path.dirname(os.path.abspath(__file__))


def run_hidden_namesake() -> None:
    folders = [os.path.abspath(folder) for folder in sys.path]
    later = folders[folders.index(HERE) + 1 :] if HERE in folders else []
    spec = importlib.machinery.PathFinder.find_spec("sitecustomize", [folder for folder in later if folder != HERE])
    if spec and spec.loader:
        spec.loader.exec_module(importlib.util.module_from_spec(spec))


importlib.import_module("lakelab_start")
run_hidden_namesake()
