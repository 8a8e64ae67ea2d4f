"""In: a recording. Out: what lets one channel lead another without influence, and the recording without it."""
