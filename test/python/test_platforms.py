import importlib
import inspect
import json
import re
import sys
from pathlib import Path

import pytest

import lakelab_platforms
from lakelab_platforms import loading, registry, secrets
from lakelab_platforms.refusal import StandIn, UnsupportedInLab, refuse_options
from lakelab_project import mounts, rules

MANUAL = Path(__file__).parents[2] / "docs" / "reference" / "platforms.md"
ROW = re.compile(r"^\| `([^`]+)` +\|([^|]*)\|", re.MULTILINE)


def members(owner):
    """What a job can use: a list as it is, a class's public names, or those that a module defines or exports."""
    if inspect.ismodule(owner):
        defined = [name for name, value in vars(owner).items() if getattr(value, "__module__", "") == owner.__name__]
        return {name for name in getattr(owner, "__all__", defined) if not name.startswith("_")}
    if inspect.isclass(owner):
        ours = [base for base in owner.__mro__ if base.__module__.startswith("lakelab_")]
        return {name for base in ours for name in vars(base) if not name.startswith("_")}
    return set(owner)


def test_the_manual_lists_exactly_the_supported_calls():
    """Only tables whose second column is headed Supported count."""
    tables = re.findall(r"^\|[^|]*\| Supported +\|.*\n(?:\|.*\n)+", MANUAL.read_text(), re.MULTILINE)
    documented = {name: set(re.findall(r"`([^`]+)`", cell)) for name, cell in ROW.findall("".join(tables))}
    supported = {}
    for platform in registry.PLATFORMS:
        supported.update(importlib.import_module(f"lakelab_platforms.{platform.name}.calls").SUPPORTED)
    assert documented == {name: members(owner) for name, owner in supported.items()}


@pytest.fixture
def acme(tmp_path, monkeypatch):
    """A platform with the module `acme.sdk`. Gives the folder of a project."""
    files = {"__init__.py": "starts = []\ndef start(): starts.append(1)", "acme/__init__.py": ""}
    files |= {"acme/sdk/__init__.py": "", "acme/sdk/jobs.py": "class Job: pass"}
    for name, text in files.items():
        (tmp_path / "platforms/acme" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "platforms/acme" / name).write_text(text)
    (project := tmp_path / "project").mkdir()
    monkeypatch.setattr(lakelab_platforms, "__path__", [*lakelab_platforms.__path__, str(tmp_path / "platforms")])
    monkeypatch.setattr(registry, "PLATFORMS", [registry.Platform("acme", ("acme.sdk",), ("acme.yml",))])
    monkeypatch.setattr(rules, "current", rules.Rules(json.dumps({"root": str(project)})))
    monkeypatch.setattr(loading, "started", [])
    monkeypatch.setattr(sys, "meta_path", [each for each in sys.meta_path if each is not loading.FINDER])
    yield project
    for name in [name for name in sys.modules if "acme" in name]:
        del sys.modules[name]


def test_a_platform_is_loaded_only_when_its_module_is_imported(acme):
    loading.install()
    loading.start_for_project()
    assert "lakelab_platforms.acme" not in sys.modules
    from acme.sdk.jobs import Job

    assert Job is sys.modules["lakelab_platforms.acme.acme.sdk.jobs"].Job
    assert sys.modules["lakelab_platforms.acme"].starts == [1]
    with pytest.raises(ImportError, match=r"acme\.sdk\.clusters is not supported"):
        importlib.import_module("acme.sdk.clusters")


@pytest.mark.parametrize(("folder", "is_own"), [("", True), (".venv/site-packages", False)])
def test_only_the_projects_own_module_wins_over_a_stand_in(acme, monkeypatch, folder, is_own):
    (acme / folder / "acme").mkdir(parents=True)
    (acme / folder / "acme/sdk.py").write_text("own = True")
    monkeypatch.syspath_prepend(acme / folder)
    loading.install()
    assert hasattr(importlib.import_module("acme.sdk"), "own") is is_own


def test_a_project_is_recognised_by_its_files_or_its_settings(acme):
    assert registry.of_project(str(acme), "acme").name == "acme"
    (acme / "acme.yml").touch()
    assert registry.of_project(str(acme), None).name == "acme"
    assert registry.of_project(str(acme), "none") is None
    with pytest.raises(ValueError, match=r"acne, which the lab does not know\. It has: acme, none"):
        registry.of_project(str(acme), "acne")


def test_what_a_stand_in_lacks_is_refused_by_name():
    class Tools(StandIn):
        _name = "tools"

    for use in (lambda it: it(), bool, str, list):
        with pytest.raises(UnsupportedInLab, match=r"tools\.jobs\.list is not supported"):
            use(Tools().jobs.list)
    refuse_options("read", {"a": 1}, ["a"])
    with pytest.raises(UnsupportedInLab, match="The option b of read"):
        refuse_options("read", {"a": 1, "b": 2}, ["a"])
    assert not issubclass(UnsupportedInLab, Exception)


def test_secrets_come_from_variables_and_then_from_the_settings(monkeypatch):
    monkeypatch.setenv("LAKELAB_SECRETS", json.dumps({"shop-vault": {"user": "ada", "pin": "1"}}))
    monkeypatch.setenv("SECRET_SHOP_VAULT_PIN", "2")
    assert [secrets.get("shop-vault", key) for key in ("user", "pin")] == ["ada", "2"]
    with pytest.raises(LookupError, match="or set SECRET_SHOP_VAULT_DB_KEY"):
        secrets.get("shop-vault", "db.key")


def test_a_mounted_path_leads_to_its_source():
    mounts.mount("s3a://raw/in/", "/mnt/raw/")
    assert [mounts.source_of(path) for path in ("dbfs:/mnt/raw/a", "/mnt/rawer")] == ["s3a://raw/in/a", "/mnt/rawer"]
    assert (mounts.unmount("/mnt/raw"), mounts.unmount("/mnt/raw")) == (True, False)
