"""A `Recording`: its samples, channels, labels, intervals and clock. Nothing here judges them."""
