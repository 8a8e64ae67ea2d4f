"""Read the files of particular programs and devices, with a module for each format."""
