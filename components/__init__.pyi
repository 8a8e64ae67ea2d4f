# The public names. `lazy_loader` reads this file, so they are listed nowhere else.
from .notebook.dashboard import Dashboard as Dashboard
from .notebook.dashboard import show as show
from .notebook.plotting import plot as plot
from .reports import report as report
