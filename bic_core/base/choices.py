"""The words that settings take. The command's help needs them without NumPy."""

DETECTED_ALIGNMENTS = ("pooled", "thinned", "peak", "realigned")
ALIGNMENTS = (*DETECTED_ALIGNMENTS, "given", "trials", "segments")
POLARITIES = ("positive", "negative", "both")
CLOCKS = {"elapsed": "from the first sample, counting no pauses", "file": "on the file's own clock"}
MODELS = ("recommended", "paper")
CORRECTIONS = ("factors", "selection")
