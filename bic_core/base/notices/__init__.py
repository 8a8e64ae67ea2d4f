"""Every warning, declared once with its cause, weight, sentence and remedies.

The stages find the faults and call these declarations. The page, the command line and the report
only render the notices that come of them. docs/warnings.md has a row for each.
"""
