"""Read lists of events and spans that come in a file of their own."""
