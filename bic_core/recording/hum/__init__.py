"""In: a recording. Out: the mains hum in it, and the recording without it."""
