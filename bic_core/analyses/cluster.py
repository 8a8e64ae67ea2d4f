"""Run tasks on Dask workers. Reading and detection stay with the caller, who has the file."""

import logging
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from ..base.errors import InputError

Result = TypeVar("Result")

CONNECT_SECONDS = 10
PATIENCE_SECONDS = 60  # with no worker at all
MAX_SENDERS = 32  # each holds a batch in memory


class Cluster:
    """A connection to a Dask scheduler, through which ``n_senders`` threads send their batches."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self.closed = threading.Event()
        # One more than the workers' threads, so that the next batch is read while they compute.
        self.n_senders = min(MAX_SENDERS, max(2, sum(client.nthreads().values())) + 1)

    def run(self, work: Callable[[Any], Result], batch: object) -> Result:
        """Run one batch on a worker. If that worker dies, the scheduler hands it to another."""
        try:
            future = self._client.submit(work, batch, pure=False)
            last_seen = time.monotonic()
            while not self.closed.is_set() and time.monotonic() - last_seen < PATIENCE_SECONDS:
                with suppress(TimeoutError):
                    return future.result(timeout=1)
                if self._client.nthreads():
                    last_seen = time.monotonic()
        except Exception as error:  # Dask has many ways to lose a task
            raise InputError(
                f"The Dask cluster at {self._address} failed ({type(error).__name__}); check that it "
                "is running and that it has this version of BIC Explorer installed.",
                "scheduler",
            ) from error
        message = f"The scheduler has no workers; start one with `dask worker {self._address}`."
        raise InputError(message, "scheduler")


@contextmanager
def _silenced(logger: logging.Logger) -> Iterator[None]:
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        if level != logging.CRITICAL:  # or else a sweep that began earlier restores it
            logger.setLevel(level)


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    """Connect to the Dask scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        message = "A scheduler needs Dask; install it with `pip install 'dask[distributed]'`."
        raise InputError(message, "scheduler") from None
    with _silenced(logging.getLogger("distributed")):  # failures become our sentences
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            message = f"No Dask scheduler answers at {address}; start one with `dask scheduler`."
            raise InputError(message, "scheduler") from error
        with client, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            cluster = Cluster(client, address)
            try:
                yield cluster
            finally:
                cluster.closed.set()
