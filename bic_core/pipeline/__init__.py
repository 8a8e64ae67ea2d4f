"""In: a source and `Settings`, given or stored. Out: each stage's result, cached by its inputs."""
