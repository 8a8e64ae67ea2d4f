"""Neuralynx's .nev files: texts, and the words on its TTL ports."""

import re
from pathlib import Path

import numpy as np

from ...events.digital import Decoded, Port, Span, decode, together
from ...events.markers import MOST_LABELS
from ...files.neighbours import NEURALYNX_HEADER_BYTES

EVENT = np.dtype(
    {
        "names": ["microseconds", "ttl", "text"],
        "formats": ["<u8", "<u2", "S128"],
        "offsets": [6, 16, 56],
    }
)


Event = tuple[float, int, str]  # seconds, the word and the text


def read_events(files: list[Path]) -> list[Event]:
    found = []
    for file in files:
        count = max(0, file.stat().st_size - NEURALYNX_HEADER_BYTES) // EVENT.itemsize
        for at, ttl, stored in np.fromfile(file, EVENT, count, offset=NEURALYNX_HEADER_BYTES):
            found.append((at / 1e6, int(ttl), stored.partition(b"\0")[0].decode("latin-1").strip()))
    return sorted(found, key=lambda event: event[0])


def decode_events(events: list[Event], span: Span) -> Decoded:
    """Texts, and each TTL port. A port's return to zero is no event."""
    texts: dict[str, list[float]] = {}
    ports: dict[tuple[str, ...], list[tuple[float, int]]] = {}
    for seconds, word, text in events:
        if text and not text.startswith("TTL"):
            texts.setdefault(text, []).append(seconds)
        else:
            ports.setdefault(tuple(re.findall(r"(?:board|port) \d+", text)), []).append(
                (seconds, word)
            )
    if len(texts) > MOST_LABELS:
        texts = {"event": [seconds for each in texts.values() for seconds in each]}

    def of_port(changes: list[tuple[float, int]], suffix: str = "") -> Decoded:
        seconds, words = np.array(sorted(changes, key=lambda change: change[0])).T
        port = Port("TTL", seconds, np.append(0, words).astype(np.int64), span, suffix)
        return decode(port, words != 0, has_lines=True)

    parts = [Decoded({text: np.array(texts[text]) for text in sorted(texts)})]
    if len(ports) == 1:
        return together([*parts, of_port(next(iter(ports.values())))])
    has_boards = len({name[:1] for name in ports}) > 1
    for name, changes in sorted(ports.items()):
        parts.append(of_port(changes, " " + " ".join(name if has_boards else name[-1:])))
    # Stored settings may name a code without its port.
    pooled = [change for changes in ports.values() for change in changes if change[1]]
    for word in sorted({word for _, word in pooled})[:MOST_LABELS]:
        times = np.sort([seconds for seconds, each in pooled if each == word])
        parts.append(Decoded({f"TTL {word}": times}, (f"TTL {word}",)))
    return together(parts)
