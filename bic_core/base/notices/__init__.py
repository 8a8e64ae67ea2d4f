"""Every warning, declared once with its cause, weight, sentence and remedies.

A detector in a stage's package calls its declaration, and `diagnostics.checks` lists the detectors.
The tables of docs/warnings.md are made from the declarations' docstrings, by `make docs`.
"""
