"""What each browser tab is waiting for: how far its analysis has got, and whether it still wants it."""

import math
import threading
import time
from collections.abc import Hashable
from dataclasses import dataclass, field

from cachetools import LRUCache

MOST_TABS = 2000
HOLD = 1.0  # seconds


@dataclass
class Wish:
    """One analysis that a tab has asked for. ``shares`` holds the progress of each request at work on it."""

    key: Hashable
    serial: int
    shares: dict[Hashable, float] = field(default_factory=dict)
    is_cancelled: bool = False
    is_replaced: bool = False
    touched: float = -math.inf  # when a slider was last held or moved

    @property
    def is_about_to_change(self) -> bool:
        return time.monotonic() - self.touched < HOLD


class Tabs:
    def __init__(self) -> None:
        self._wishes: LRUCache[Hashable, Wish] = LRUCache(MOST_TABS)
        self._lock = threading.Lock()

    def wish(self, tab: Hashable, key: Hashable, serial: int) -> Wish:
        """Notes a request. One for another analysis replaces what the tab asked for before."""
        with self._lock:
            known = self._wishes.get(tab)
            if known and known.key == key:
                known.serial = max(known.serial, serial)
                return known
            if known and known.serial > serial:
                return Wish(key, serial, is_replaced=True)
            if known:
                known.is_replaced = True
            wish = self._wishes[tab] = Wish(key, serial)
            return wish

    def latest(self, tab: Hashable) -> Wish | None:
        with self._lock:
            return self._wishes.get(tab)
