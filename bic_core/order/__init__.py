"""VAR order selection: each information criterion's scores, from a panel's moments."""
