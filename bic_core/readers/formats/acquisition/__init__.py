"""Read what acquisition systems write. Each reader finds `streams.Stream`s, and one is chosen."""
