"""In: a panel's moments. Out: a `Selection`, with each criterion's scores and the warnings."""
