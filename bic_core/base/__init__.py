"""What every stage uses: errors, checks on arguments, limits, wording, tables, caches and threads."""
