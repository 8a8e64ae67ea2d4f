"""Draw results as Plotly figures, for the page, the reports and notebooks alike."""
