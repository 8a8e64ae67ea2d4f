"""The table of a study: who is the subject of each file, and how that is known."""
