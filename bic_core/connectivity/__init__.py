"""Measure directed influence (Granger causality) between channels, and compare it."""
