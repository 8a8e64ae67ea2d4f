"""Read tables from text, workbooks and DataFrames."""
