"""Run the checks on an analysis, and gather their warnings."""
