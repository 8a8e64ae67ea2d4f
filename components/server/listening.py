"""Ask the system for a port, for room for connections, and to take back freed memory."""

import ctypes
import errno
import os
import platform
import socket
import sys
from contextlib import ExitStack, suppress
from typing import Any

from bic_core import InputError

MAX_REQUEST_BYTES = 32 << 20  # uploads come in pieces of 8 MB
MAX_CONNECTIONS = 500  # Windows has no poll(), and its select() takes 512 sockets
FILES_PER_CONNECTION = 4  # its socket, and the files that its request reads or writes
WANTED_FILES = 4096  # macOS starts a process with 256, and lets it ask for 10,240
# Else waitress passes large requests and answers through the temporary folder, and drops the
# connection without a word when that is full.
BODIES_IN_MEMORY: dict[str, Any] = {
    "max_request_body_size": MAX_REQUEST_BYTES,
    "inbuf_overflow": sys.maxsize,
    "outbuf_overflow": sys.maxsize,
}
# From glibc's malloc.h
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8


def path_prefix() -> str:
    return f"/{os.environ.get('BIC_EXPLORER_PATH_PREFIX', '').strip('/')}/".replace("//", "/")


def bound_sockets(host: str, port: int) -> list[socket.socket]:
    """Bind a socket for each address of ``host``, all on one port. Port 0 picks a free one.

    waitress would bind with SO_REUSEADDR, which on Windows takes a port that is in use.
    """
    sockets: list[socket.socket] = []
    with ExitStack() as opened:
        try:
            for family, address in _addresses(host, port):
                listener = opened.enter_context(socket.socket(family, socket.SOCK_STREAM))
                # Elsewhere SO_REUSEADDR only lets a restart ignore connections that are closing.
                claim = getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR)
                listener.setsockopt(socket.SOL_SOCKET, claim, 1)
                if family == socket.AF_INET6:
                    listener.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
                listener.bind((address[0], port, *address[2:]))
                listener.listen()
                port = listener.getsockname()[1]
                sockets.append(listener)
        except OSError as error:
            raise _bind_error(error, host, port) from error
        opened.pop_all()
    return sockets


def _addresses(host: str, port: int) -> list[tuple[socket.AddressFamily, tuple]]:
    name = None if host == "*" else host.strip("[]")
    if 0 <= port < 1 << 16:
        with suppress(socket.gaierror, UnicodeError):
            entries = socket.getaddrinfo(
                name, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE
            )
            return list(dict.fromkeys((family, address) for family, *_, address in entries))
    raise InputError(f"Cannot listen on {host}:{port}; check --host and --port.")


def _bind_error(error: OSError, host: str, port: int) -> InputError:
    if error.errno == errno.EADDRINUSE:
        return InputError(
            f"Port {port} is in use; stop the program that holds it, or pass another --port."
        )
    return InputError(
        f"Cannot listen on {host}:{port}: {error.strerror}; pass another --host or --port."
    )


def make_room_for_connections() -> int:
    """Raise the limit on open files as far as is allowed, and return how many connections fit."""
    if sys.platform == "win32":  # where sockets do not count as open files
        return MAX_CONNECTIONS
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY:
        return MAX_CONNECTIONS
    wanted = WANTED_FILES if hard == resource.RLIM_INFINITY else min(WANTED_FILES, hard)
    if soft < wanted:
        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
            soft = wanted
    return min(MAX_CONNECTIONS, soft // FILES_PER_CONNECTION)


def return_freed_memory() -> None:
    """Make glibc give freed arrays back. Left alone, it keeps them, in a heap for each thread."""
    if platform.libc_ver()[0] == "glibc":
        configure = ctypes.CDLL(None).mallopt
        configure(M_ARENA_MAX, 2)
        # The most that glibc allows. A panel then reuses freed pages, which are quicker than new ones.
        configure(M_MMAP_THRESHOLD, 32 << 20)
        configure(M_TRIM_THRESHOLD, 128 << 20)
