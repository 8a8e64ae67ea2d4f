"""Turn the form into figures and sentences. A view is one module or folder, and imports no other."""
