"""In: two panels. Out: how their influence differs, beyond what their counts and their sources explain."""
