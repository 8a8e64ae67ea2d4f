"""Seeded simulations, and the settings that suit each."""
