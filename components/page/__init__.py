"""The Dash application, which joins the controls, the views and the Export menu."""
