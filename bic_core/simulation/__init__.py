"""Seeded simulations, each a `Recording` that knows its true event times."""
