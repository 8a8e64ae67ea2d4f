"""Results as files. Names from a recording stay text in every one of them."""
