"""In: a result. Out: a Plotly figure that more than one view draws."""
