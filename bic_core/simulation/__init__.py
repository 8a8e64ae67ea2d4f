"""In: parameters and a seed. Out: a simulated `Recording` that knows its true event times."""
