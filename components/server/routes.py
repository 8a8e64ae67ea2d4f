"""The routes beside Dash's own (uploads, progress, health), and the delivery of its static files."""

import gzip
import ipaddress
import mimetypes

from flask import Blueprint, Response, request

from bic_core import InputError

from .guard import owner
from .workspace import workspace

routes = Blueprint("bic", __name__)

LARGE_BYTES = 300_000
COMPRESSED_TYPES = ("text/javascript", "text/css")
CONTENT_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".html": "text/html",
    ".txt": "text/plain",
    ".svg": "image/svg+xml",
    ".ico": "image/x-icon",
}


def health() -> dict[str, str]:
    return {"status": "ok"}


@routes.errorhandler(InputError)
def refuse(error: InputError) -> tuple[dict[str, str], int]:
    return {"error": str(error)}, 400


@routes.post("/uploads")
def begin_upload() -> dict[str, str]:
    return {"id": workspace().uploads.begin(owner(), request.get_json(silent=True))}


@routes.put("/uploads/<upload>/<int:index>/<int:offset>")
def write_piece(upload: str, index: int, offset: int) -> dict[str, str]:
    workspace().uploads.write(owner(), upload, index, offset, request.stream)
    return {}


@routes.post("/uploads/<upload>")
def finish_upload(upload: str) -> dict[str, str]:
    workspace().uploads.finish(owner(), upload)
    return {}


@routes.delete("/uploads/<upload>")
def discard_upload(upload: str) -> dict[str, str]:
    workspace().uploads.discard(owner(), upload)
    return {}


@routes.route("/work/<page>", methods=["GET", "DELETE", "PUT"])
def analysis_progress(page: str) -> dict[str, float | None]:
    """Report how far this tab's analysis has got. DELETE cancels it, and PUT allows it again."""
    scheduler = workspace().scheduler
    tab = scheduler.tab((owner(), page))
    if request.method in ("DELETE", "PUT") and tab.analysis is not None:
        tab.is_cancelled = request.method == "DELETE"
    return {"share": scheduler.progress(tab), "cancelled": tab.is_cancelled}


def compress(response: Response) -> Response:
    """Compress a script or a style sheet, each only once: a first visit is mostly Plotly's code."""
    if response.status_code != 200 or response.mimetype not in COMPRESSED_TYPES:
        return response
    response.vary.add("Accept-Encoding")
    is_large = (response.content_length or 0) > LARGE_BYTES
    if not request.accept_encodings["gzip"] or (is_large and _is_on_this_computer()):
        return response
    response.direct_passthrough = False
    plain = response.get_data()
    key = ("gzip", len(plain), hash(plain))
    compressed = workspace().cache.get(key, lambda: memoryview(gzip.compress(plain, 6)))
    response.set_data(bytes(compressed))
    response.content_encoding = "gzip"
    return response


def _is_on_this_computer() -> bool:
    """Tell whether the browser is local, so that compressing a large file takes longer than sending it."""
    is_proxied = "X-Forwarded-For" in request.headers
    return not is_proxied and ipaddress.ip_address(request.remote_addr or "::1").is_loopback


def set_content_types() -> None:
    """Set the static files' types, which Python would otherwise take from Windows' registry.

    Other programs map ``.js`` to ``text/plain`` there, and under ``nosniff`` no script would then run.
    """
    for ending, content_type in CONTENT_TYPES.items():
        mimetypes.add_type(content_type, ending)
