"""Members of a zip that are compressed with Deflate64, as Windows does with large ones."""

import copy
import zipfile
import zlib
from typing import IO

import inflate64

METHOD = 9
PIECE_BYTES = 2048  # the library bounds no output, and a byte can grow some 30,000-fold


def extract(archive: zipfile.ZipFile, member: zipfile.ZipInfo, out: IO[bytes]) -> None:
    """Inflate a member in Deflate64, which Windows uses for large ones, up to its declared size."""
    as_stored = copy.copy(member)  # so that zipfile hands over the compressed bytes, unchecked
    as_stored.compress_type, as_stored.file_size = zipfile.ZIP_STORED, member.compress_size
    del as_stored.CRC
    inflater, size, checksum = inflate64.Inflater(), 0, 0
    buffer = bytearray(PIECE_BYTES)  # used again and again: the library never frees its input
    with archive.open(as_stored) as packed:
        while piece := packed.read(PIECE_BYTES):
            buffer[: len(piece)] = piece
            plain = inflater.inflate(buffer if len(piece) == PIECE_BYTES else piece)
            size, checksum = size + len(plain), zlib.crc32(plain, checksum)
            if size > member.file_size:
                break
            out.write(plain)
    if (size, checksum) != (member.file_size, member.CRC):
        raise zipfile.BadZipFile(f"{member.filename} is not as it is declared")
