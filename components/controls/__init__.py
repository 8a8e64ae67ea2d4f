"""In: a recording and its state. Out: the column of controls, and the import step."""
