"""Find which reader takes a file, and which files make up one recording."""
