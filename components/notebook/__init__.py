"""Show the page's figures, or the page itself, from Python."""
