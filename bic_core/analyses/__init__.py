"""In: a pipeline and settings. Out: jobs over many panels, such as pairs, alignments or resamples."""
