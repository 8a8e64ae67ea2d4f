"""Read containers of named arrays: find the signal, and what is said about it."""
