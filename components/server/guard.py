"""Tell browsers apart, and keep other websites out."""

import os
import secrets
from urllib.parse import urlsplit

from flask import Flask, Response, g, request

COOKIE = "bic_explorer_browser"
LOOPBACK = ("localhost", "127.0.0.1", "::1")


def owner() -> str:
    """Return the secret that this browser's uploads belong to."""
    if "owner" not in g:
        g.owner = request.cookies.get(COOKIE) or secrets.token_urlsafe(32)
    return g.owner


def protect(server: Flask, any_host: bool, secret: str | None = None) -> None:
    """Refuse other websites and host names. ``any_host`` lets other machines reach the server by any name.

    A server with a ``secret`` in its address has one user, who knows that address. It may be shown in a
    notebook's frame, where a browser would not send it a cookie.
    """
    listed = os.environ.get("BIC_EXPLORER_ALLOWED_HOSTS", "").lower().replace(",", " ").split()

    @server.before_request
    def refuse_strangers() -> Response | None:
        # A website can point its own name at 127.0.0.1, but cannot change the name it asks for.
        host = urlsplit(f"//{request.host}").hostname
        if host not in (*LOOPBACK, *listed) and (listed or not any_host):
            return _refusal("This host name is not in BIC_EXPLORER_ALLOWED_HOSTS.")
        if request.method not in ("GET", "HEAD") and not _is_same_origin():
            return _refusal("Requests from other websites are refused.")
        if secret:
            g.owner = secret
        return None

    @server.after_request
    def mark(response: Response) -> Response:
        response.headers["X-Content-Type-Options"] = "nosniff"
        if secret:
            response.headers["Referrer-Policy"] = "no-referrer"
            return response
        if response.mimetype == "text/html" or ("owner" in g and COOKIE not in request.cookies):
            response.set_cookie(COOKIE, owner(), max_age=365 * 86400, httponly=True, samesite="Lax")
        response.headers["Content-Security-Policy"] = "frame-ancestors 'self'"
        return response


def _is_same_origin() -> bool:
    site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
    if site is not None:
        return site == "same-origin"
    return origin is None or urlsplit(origin).netloc == request.host


def _refusal(text: str) -> Response:
    return Response(text, 403, mimetype="text/plain")
