"""What the user is told when a request fails."""

import errno
import logging

from bic_core import InputError


def fault_text(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory; use fewer channels or a shorter window."
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:
        return "The server's disk is full; free some space and change a setting to try again."
    logging.getLogger(__name__).error("A request failed", exc_info=error)
    return (
        "Something went wrong on the server, and its log has the details. Your settings are kept."
    )
