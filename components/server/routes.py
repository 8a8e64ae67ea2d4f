"""The routes beside Dash's own: uploads in pieces, a long analysis's progress, and the health check."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from flask import Blueprint, request

from bic_core import InputError

from .guard import owner
from .workspace import workspace

routes = Blueprint("bic", __name__)


def health() -> dict[str, str]:
    return {"status": "ok"}


def _as_json(route: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(route)
    def answer(**arguments: Any) -> Any:
        try:
            return route(**arguments) or {}
        except InputError as error:
            return {"error": str(error)}, 400

    return answer


@routes.post("/uploads")
@_as_json
def begin() -> dict[str, str]:
    files: Any = request.get_json(silent=True)
    return {"id": workspace().uploads.begin(owner(), files)}


@routes.put("/uploads/<upload>/<int:index>/<int:offset>")
@_as_json
def piece(upload: str, index: int, offset: int) -> None:
    workspace().uploads.write(owner(), upload, index, offset, request.stream)


@routes.post("/uploads/<upload>")
@_as_json
def finish(upload: str) -> None:
    workspace().uploads.finish(owner(), upload)


@routes.delete("/uploads/<upload>")
@_as_json
def discard(upload: str) -> None:
    workspace().uploads.discard(owner(), upload)


@routes.route("/work/<page>", methods=["GET", "DELETE", "PUT"])
def work(page: str) -> dict[str, float | None]:
    """Report how far this tab's analysis has got. DELETE cancels it, and PUT allows it again."""
    scheduler = workspace().scheduler
    tab = scheduler.tab((owner(), page))
    if request.method in ("DELETE", "PUT") and tab.analysis is not None:
        tab.is_cancelled = request.method == "DELETE"
    return {"share": scheduler.progress(tab), "cancelled": tab.is_cancelled}
