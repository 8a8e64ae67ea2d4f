"""What the Export menu offers."""
