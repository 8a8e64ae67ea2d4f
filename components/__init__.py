"""The dashboard and the command line of BIC Explorer, installed as ``bic_explorer``.

`plot` draws a result of ``bic_core``, `report` writes its HTML report, and `show` opens the dashboard
on data in memory.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
