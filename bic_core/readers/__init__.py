"""Read files into a `Recording`. A format is a module and a row of `files.kinds`.

The functions are imported on first use, so that the command can list `options` without NumPy.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
