"""The ways into the page from Python: its figures, and the page itself."""
