"""The images that the browser drew of a view, as one zip."""

import base64
import io
import re
import zipfile
from collections.abc import Sequence

from bic_core import InputError
from bic_core.base import validation


def as_zip(
    images: Sequence[Sequence[str]], kind: str, simulated: bool, left_out: Sequence[str] = ()
) -> bytes:
    """Each image is a title with SVG text, or with a PNG in base64. ``left_out`` tells of a study's subjects."""
    validation.choice(kind, "format", ("svg", "png"))
    if not images:
        raise InputError("This view has no figure to export yet.")
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, (title, content) in enumerate(images, 1):
            words = [str(number), "simulated"] if simulated else [str(number)]
            words += re.findall(r"\w+", title.lower())[:10]
            data = content.encode() if kind == "svg" else base64.b64decode(content)
            archive.writestr(f"{'-'.join(words)}.{kind}", data)
        if left_out:
            archive.writestr("left-out.txt", "".join(f"{line}\n" for line in left_out))
    return out.getvalue()
