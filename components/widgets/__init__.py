"""The views and the controls share these parts: the form, elements, warnings and progress."""
