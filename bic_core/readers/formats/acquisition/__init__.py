"""What acquisition systems write. Each reader finds `streams.Stream`s, of which one is chosen."""
