"""The project's S3 logins in boto3 and minio, and aliases and the seal for deltalake, which connects from Rust."""

from __future__ import annotations

import re
import sys

from lakelab_project import rules
from lakelab_project.libraries import patch_library
from lakelab_runtime.patches.patching import before

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def install() -> None:
    patch_library("botocore.signers", lambda module: before(module.RequestSigner, "__init__", sign_as_lab))
    patch_library("botocore.httpsession", lambda module: before(module.URLLib3Session, "send", route_boto))
    patch_library("minio", lambda module: before(module.Minio, "__init__", route_minio))
    patch_library("deltalake", patch_deltalake, is_native=True)


def route_boto(args: list[Any], _: object) -> None:
    """Judges a request that no mock has answered, and that may go through a proxy. The socket applies the alias."""
    rules.route_url(args[1].url)


def sign_as_lab(args: list[Any], kwargs: dict[str, Any]) -> None:
    credentials = args[5] if len(args) > 5 else kwargs.get("credentials")
    # Reading the keys of any other kind would refresh them.
    is_fixed = type(credentials).__name__ in ("Credentials", "AioCredentials")
    if credentials and is_fixed and (login := rules.s3_login(credentials.access_key, credentials.secret_key)):
        credentials.access_key, credentials.secret_key = login


def route_minio(args: list[Any], kwargs: dict[str, Any]) -> None:
    kwargs.update(zip(("endpoint", "access_key", "secret_key"), args[1:4]))  # noqa: B905
    if len(args) <= 4:
        del args[1:]
    rules.swap_login(kwargs, "access_key", "secret_key")
    if len(args) > 4:
        args[1:4] = [kwargs.pop(name) for name in ("endpoint", "access_key", "secret_key")]


def patch_deltalake(module: Any) -> None:
    def route(args: list[Any], kwargs: dict[str, Any]) -> None:
        args[:2] = [rules.real_path(arg) if isinstance(arg, str) else arg for arg in args[:2]]
        options = dict(kwargs.get("storage_options") or {})
        endpoints = [key for key in options if re.search("endpoint(_url)?$", key, re.IGNORECASE)]
        given = [*args[:2], kwargs.get("table_uri"), kwargs.get("table_or_uri")]
        if not endpoints and any(isinstance(uri, str) and uri.startswith(("s3://", "s3a://")) for uri in given):
            rules.route_s3(rules.default_s3_endpoint())
        if options:
            for key in endpoints:
                options[key] = rules.route_s3(options[key])
            names = {key.lower().replace("aws_", ""): key for key in options}
            rules.swap_login(options, names.get("access_key_id", ""), names.get("secret_access_key", ""))
            kwargs["storage_options"] = options

    before(module.DeltaTable, "__init__", route)
    before(module, "write_deltalake", route)
    vars(sys.modules["deltalake.writer"])["write_deltalake"] = module.write_deltalake
