"""Where the public recordings lie, if anywhere. They are not part of the project."""

import os
from pathlib import Path

RECORDINGS = Path(os.environ.get("BIC_EXPLORER_RECORDINGS") or "recordings")
