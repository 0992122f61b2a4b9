"""moto answers only requests to AWS's own hosts, and the lab's AWS_ENDPOINT_URL would lead them past it."""

from __future__ import annotations

import re
import sys

from lakelab_project import rules
from lakelab_project.libraries import patch_library
from lakelab_runtime.patches.patching import around

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def install() -> None:
    patch_library("moto.core.models", patch)


def patch(moto: Any) -> None:
    stubber = moto.botocore_stubber

    @around(sys.modules["botocore.configprovider"].ConfiguredEndpointProvider, "provide")
    def endpoint(original: Callable[..., str | None], provider: object) -> str | None:
        found = original(provider)
        return None if stubber.enabled and found == rules.current.s3_url else found

    @around(type(stubber), "__call__")
    def answer(original: Callable[..., Any], self: Any, event_name: str, request: Any, **kwargs: Any) -> Any:
        """For a client that was made before the mock began."""
        url, labs = request.url, rules.current.s3_url
        if self.enabled and labs and f"{url}/".startswith(f"{labs}/"):
            request.url = aws_url(request) + url[len(labs) :]
        try:
            return original(self, event_name, request, **kwargs)
        finally:
            request.url = url


def aws_url(request: Any) -> str:
    """A request's signature names its region and its service."""
    scope = re.search(r"/([\w-]+)/([\w-]+)/aws4_request", str(request.headers.get("Authorization")))
    region, service = scope.groups() if scope else ("us-east-1", "s3")
    return f"https://{service}.{region}.amazonaws.com"
