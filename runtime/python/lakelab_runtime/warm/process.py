"""A warm job, as its keeper sees it."""

from lakelab_runtime.launch import start
from lakelab_runtime.warm.release import clear_up
from lakelab_runtime.warm.server import is_lost

__all__ = ["clear_up", "is_lost", "start"]
