"""Compress the scripts and styles, each once: a first visit is mostly Plotly's code."""

import gzip
import ipaddress

from flask import Response, request

from .workspace import workspace

LARGE = 300_000  # bytes
STATIC_TYPES = ("text/javascript", "text/css")


def compress(response: Response) -> Response:
    if response.status_code != 200 or response.mimetype not in STATIC_TYPES:
        return response
    response.vary.add("Accept-Encoding")
    is_large = (response.content_length or 0) > LARGE
    if not request.accept_encodings["gzip"] or (is_large and _is_on_this_computer()):
        return response
    response.direct_passthrough = False
    plain = response.get_data()
    key = ("gzip", len(plain), hash(plain))
    response.set_data(
        bytes(workspace().cache.get(key, lambda: memoryview(gzip.compress(plain, 6))))
    )
    response.content_encoding = "gzip"
    return response


def _is_on_this_computer() -> bool:
    """There, compressing a large file would take longer than sending."""
    is_proxied = "X-Forwarded-For" in request.headers
    return not is_proxied and ipaddress.ip_address(request.remote_addr or "::1").is_loopback
