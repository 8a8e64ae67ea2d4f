"""In: arrays, or a way to read samples. Out: a `Recording`, its channels' quality, and derived ones."""
