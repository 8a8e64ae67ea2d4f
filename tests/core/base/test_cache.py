import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from bic_core.base.cache import Cache


def test_cache_is_bounded_in_bytes():
    cache = Cache(1_000_000)
    for key in range(20):
        cache.get(key, lambda: np.zeros(25_000))
    assert 600_000 < cache.nbytes <= 1_000_000
    assert cache.get(0, lambda: "computed again") == "computed again"


def test_cache_computes_once_for_many_threads():
    cache, release = Cache(10**6), threading.Event()
    with ThreadPoolExecutor(8) as pool:
        futures = [
            pool.submit(cache.get, "key", lambda: release.wait() and object()) for _ in range(8)
        ]
        release.set()
    assert len({id(future.result()) for future in futures}) == 1
