"""What the user is told when a request fails."""

import logging

from bic_core import InputError
from bic_core.base.failures import is_out_of_room, temporary_folder_is_full


def fault_text(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory; use fewer channels or a shorter window."
    if is_out_of_room(error):  # the uploads' folder, the only other, has a message of its own
        return f"The server could not go on. {temporary_folder_is_full()}"
    logging.getLogger(__name__).error("A request failed", exc_info=error)
    return (
        "Something went wrong on the server, and its log has the details. Your settings are kept."
    )
