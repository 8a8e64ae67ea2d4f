"""Containers of named arrays: finding the signal and what is said about it."""
