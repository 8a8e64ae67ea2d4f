"""In: the controls, the views and the Export menu. Out: the Dash application."""
