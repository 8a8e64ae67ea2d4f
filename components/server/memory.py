import ctypes
import platform

# From glibc's malloc.h
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8


def return_freed_memory() -> None:
    """Make glibc give freed arrays back. Left alone, it keeps them, in a heap for each thread."""
    if platform.libc_ver()[0] == "glibc":
        configure = ctypes.CDLL(None).mallopt
        configure(M_ARENA_MAX, 2)
        # The most that glibc allows. A panel then reuses freed pages, which are quicker than new ones.
        configure(M_MMAP_THRESHOLD, 32 << 20)
        configure(M_TRIM_THRESHOLD, 128 << 20)
