"""In: results. Out: their files and text, in which names from a recording stay plain text."""
