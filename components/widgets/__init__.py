"""What the views and the controls share: the form, widgets, figures, the headline and redrawing."""
