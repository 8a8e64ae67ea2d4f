"""In: the form. Out: figures and sentences. A view is one folder, and imports no other."""
