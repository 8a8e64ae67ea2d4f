"""Fit vector autoregressive (VAR) models to a panel, check them, and correct them for selection."""
