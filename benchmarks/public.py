"""Where the public recordings lie, if anywhere. They are not part of the project."""

import os
from pathlib import Path

_BESIDE = Path(__file__).resolve().parents[2] / "shared" / "recordings"
RECORDINGS = Path(os.environ.get("BIC_EXPLORER_RECORDINGS", _BESIDE))
