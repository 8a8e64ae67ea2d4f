"""The ids of the controls."""

from enum import StrEnum, auto


class Id(StrEnum):
    SOURCE = auto()
    SUBJECT = auto()
    SOURCE_TROUBLE = auto()
    UPLOAD_BUTTON = auto()
    UPLOAD_FOLDER_BUTTON = auto()
    UPLOAD_PROGRESS = auto()
    UPLOAD_STATUS = auto()
    UPLOAD_TROUBLE = auto()
    IMPORT = auto()
    IMPORT_APPLY = auto()
    IMPORT_CANCEL = auto()
    NAMED_BAND = auto()
    RESTORE_ALL = auto()
    OFFERS = auto()
    OFFERS_REQUEST = auto()  # the form, while the offers are on show
    OFFERS_POLL = auto()
    OFFERS_SHOWN = auto()
    SEARCHED = auto()  # the source whose search has just ended
    PREVIEW = auto()
