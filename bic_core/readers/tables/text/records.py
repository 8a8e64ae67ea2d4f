"""Lines that are not whole rows: a quoted cell that runs on, and a last line that is cut off."""

import itertools
import re

from ..columns import LINE_BREAK, Kind
from .dialect import COMMENT, Dialect

MOST_LINES_IN_A_CELL = 20
LINES_COMPARED = 500


def joined(lines: list[str], dialect: Dialect) -> list[str]:
    """Join the lines of each quoted cell. Those it took up stay as blanks, to keep line numbers."""
    unbalanced = [n for n, line in enumerate(lines) if '"' in line and line.count('"') % 2]
    edge = r"\s" if dialect.separator == " " else re.escape(dialect.separator)
    opens = re.compile(rf'(^|{edge}) *"([^"]|"")*+$')
    closes = re.compile(rf'([^"]|"")*+" *({edge}|$)')
    lines, done = list(lines), -1
    for first, last in itertools.pairwise(unbalanced):
        near = done < first and last - first <= MOST_LINES_IN_A_CELL
        if (
            near
            and opens.search(lines[first])
            and closes.match(lines[last])
            and not COMMENT.match(lines[first])
        ):
            parts = [line.rstrip("\n") for line in lines[first:last]]
            lines[first : last + 1] = [LINE_BREAK.join([*parts, lines[last]]), *[""] * len(parts)]
            done = last
    return lines


def ends_inside_a_cell(lines: list[str], dialect: Dialect, kinds: list[Kind]) -> bool:
    """Return whether the last line stops within a date or a name, as earlier lines spell them."""
    if lines[-1].endswith("\n") or kinds[-1] is Kind.NUMBER:
        return False
    rows = [dialect.split(line.rstrip("\n")) for line in lines[-LINES_COMPARED:]]
    cells = [row[-1] for row in rows if len(row) == len(kinds)]
    if len(rows[-1]) != len(kinds) or not all(cells[:-1]):
        return False
    if kinds[-1] is Kind.DATE:
        cells = [re.sub(r"\d", "0", cell) for cell in cells]
    *earlier, last = cells
    return last not in earlier and any(cell.startswith(last) for cell in earlier)
