"""Run the stages of an analysis for a source and its `Settings`, each cached by its inputs."""
