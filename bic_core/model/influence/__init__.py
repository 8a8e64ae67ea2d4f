"""How strongly one channel drives another: over time, by chance, and by frequency."""
