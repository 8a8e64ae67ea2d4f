"""Compare Granger causality between two sets of events, beyond what counts and sources explain."""
