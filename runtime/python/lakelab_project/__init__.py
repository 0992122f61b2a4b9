"""Makes a project's own addresses, logins and paths lead to the lab, and keeps a sealed job inside it."""

from lakelab_project import clients, files, rules, sockets, spark
from lakelab_project.rules import SealedError

__all__ = ["SealedError", "install"]

_installed = False


def install() -> None:
    """Reads the rules from the environment. May be called again, as a forked job does."""
    global _installed
    if not rules.load():
        return
    if rules.current.paths:
        files.install()
    if not _installed:
        _installed = True
        sockets.install()
        clients.install()
        spark.install()
