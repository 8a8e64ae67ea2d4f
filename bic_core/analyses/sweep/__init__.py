"""The order of every pair across two groups of channels (the paper's Figures 2 and 3)."""
