"""Name the type of each static file ourselves.

Python takes the types from Windows' registry, where other programs map ``.js`` to ``text/plain``.
Under ``nosniff`` a browser would then run none of the page's scripts.
"""

from pathlib import PurePosixPath

from flask import Flask, Response, request

TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".html": "text/html",
    ".txt": "text/plain",
    ".map": "application/json",
    ".svg": "image/svg+xml",
    ".ico": "image/x-icon",
}


def set_content_types(server: Flask, prefix: str) -> None:
    # Any other path gets the page itself, whatever its ending.
    static = (f"{prefix}assets/", f"{prefix}_dash-component-suites/")

    @server.after_request
    def set_type(response: Response) -> Response:
        known = TYPES.get(PurePosixPath(request.path).suffix)
        if known and response.status_code < 400 and request.path.startswith(static):
            response.mimetype = known
        return response
