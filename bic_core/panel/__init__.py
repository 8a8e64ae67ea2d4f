"""Epoching: the `Panel` of trials around the events, and its moments across trials."""
