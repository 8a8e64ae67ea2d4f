"""The routes beside Dash's own (uploads, progress, health), and the delivery of its static files."""

from flask import Blueprint, request

from bic_core import InputError

from .guard import owner
from .workspace import workspace

routes = Blueprint("bic", __name__)


def health() -> dict[str, str]:
    return {"status": "ok"}


@routes.errorhandler(InputError)
def refuse(error: InputError) -> tuple[dict[str, str], int]:
    return {"error": str(error)}, 400


@routes.post("/uploads")
def begin() -> dict[str, str]:
    return {"id": workspace().uploads.begin(owner(), request.get_json(silent=True))}


@routes.put("/uploads/<upload>/<int:index>/<int:offset>")
def piece(upload: str, index: int, offset: int) -> dict[str, str]:
    workspace().uploads.write(owner(), upload, index, offset, request.stream)
    return {}


@routes.post("/uploads/<upload>")
def finish(upload: str) -> dict[str, str]:
    workspace().uploads.finish(owner(), upload)
    return {}


@routes.delete("/uploads/<upload>")
def discard(upload: str) -> dict[str, str]:
    workspace().uploads.discard(owner(), upload)
    return {}


@routes.route("/work/<page>", methods=["GET", "DELETE", "PUT"])
def work(page: str) -> dict[str, float | None]:
    """Report how far this tab's analysis has got. DELETE cancels it, and PUT allows it again."""
    scheduler = workspace().scheduler
    tab = scheduler.tab((owner(), page))
    if request.method in ("DELETE", "PUT") and tab.analysis is not None:
        tab.is_cancelled = request.method == "DELETE"
    return {"share": scheduler.progress(tab), "cancelled": tab.is_cancelled}
