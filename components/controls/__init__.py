"""The column of controls beside the views, and the import step, built for a recording and its state."""
