from .opening import as_recording as as_recording
from .opening import read_recording as read_recording
from .opening import read_sessions as read_sessions
