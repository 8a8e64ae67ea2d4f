"""Give the browser's images their size on paper, and zip several of them."""

import base64
import io
import re
import struct
import zipfile
import zlib
from collections.abc import Sequence

from bic_core import InputError
from bic_core.base import validation

FORMATS = ("svg", "png")
MM_PER_INCH = 25.4
SVG_DPI = 96  # by the definition of a CSS pixel
PNG_DPI = 600  # at which assets/export.js draws
PNG_HEADER = 33  # bytes: the signature and the first chunk


def image_file(content: str, kind: str) -> bytes:
    """Return the file of an image, which came as SVG text or as a PNG in base64."""
    if validation.choice(kind, "format", FORMATS) == "svg":
        return _in_millimetres(content).encode()
    return _with_resolution(base64.b64decode(content))


def _in_millimetres(svg: str) -> str:
    """Restate the size, since programs disagree on that of a pixel. The width is a whole number."""

    def restated(size: re.Match[str]) -> str:
        width, height = map(float, size.groups())
        millimetres = round(width / SVG_DPI * MM_PER_INCH)
        return f'width="{millimetres}mm" height="{millimetres * height / width:.2f}mm"'

    return re.sub(r'width="([\d.]+)" height="([\d.]+)"', restated, svg, count=1)


def _with_resolution(png: bytes) -> bytes:
    """Add the chunk that holds the pixels per metre, which a browser leaves out."""
    per_metre = round(1000 * PNG_DPI / MM_PER_INCH)
    values = struct.pack(">IIB", per_metre, per_metre, 1)
    body = b"pHYs" + values
    chunk = struct.pack(">I", len(values)) + body + struct.pack(">I", zlib.crc32(body))
    return png[:PNG_HEADER] + chunk + png[PNG_HEADER:]


def images_zip(
    images: Sequence[Sequence[str]], kind: str, simulated: bool, left_out: Sequence[str] = ()
) -> bytes:
    """Zip images, each a title with its content, and a list of the subjects that they lack."""
    if not images:
        raise InputError("This view has no figure to export yet.")
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, (title, content) in enumerate(images, 1):
            words = [str(number), "simulated"] if simulated else [str(number)]
            words += re.findall(r"\w+", title.lower())[:10]
            archive.writestr(f"{'-'.join(words)}.{kind}", image_file(content, kind))
        if left_out:
            archive.writestr("left-out.txt", "".join(f"{line}\n" for line in left_out))
    return out.getvalue()
