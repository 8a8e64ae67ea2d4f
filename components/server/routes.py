"""The routes beside Dash's own (uploads, progress, health), and the delivery of its static files."""

from flask import Blueprint, request

from bic_core import InputError

from .guard import browser_secret
from .workspace import workspace

routes = Blueprint("bic", __name__)


def health() -> dict[str, str]:
    return {"status": "ok"}


@routes.errorhandler(InputError)
def refuse(error: InputError) -> tuple[dict[str, str], int]:
    return {"error": str(error)}, 400


@routes.post("/uploads")
def begin_upload() -> dict[str, str]:
    return {"id": workspace().uploads.begin(browser_secret(), request.get_json(silent=True))}


@routes.put("/uploads/<upload>/<int:index>/<int:offset>")
def write_piece(upload: str, index: int, offset: int) -> dict[str, str]:
    workspace().uploads.write(browser_secret(), upload, index, offset, request.stream)
    return {}


@routes.post("/uploads/<upload>")
def finish_upload(upload: str) -> dict[str, str]:
    workspace().uploads.finish(browser_secret(), upload)
    return {}


@routes.delete("/uploads/<upload>")
def discard_upload(upload: str) -> dict[str, str]:
    workspace().uploads.discard(browser_secret(), upload)
    return {}


@routes.route("/work/<page>", methods=["GET", "DELETE", "PUT"])
def analysis_progress(page: str) -> dict[str, float | None]:
    """Report how far this tab's analysis has got. DELETE cancels it, and PUT allows it again."""
    scheduler = workspace().scheduler
    tab = scheduler.tab((browser_secret(), page))
    if request.method in ("DELETE", "PUT") and tab.analysis is not None:
        tab.is_cancelled = request.method == "DELETE"
    return {"share": scheduler.progress(tab), "cancelled": tab.is_cancelled}
