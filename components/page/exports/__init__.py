"""In: the page's state. Out: the Export menu, and the files that it offers."""
