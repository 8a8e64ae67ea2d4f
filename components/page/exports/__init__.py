"""Build the Export menu, and make the files that it offers from the page's state."""
