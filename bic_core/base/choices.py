"""The words that settings take. The command's help needs them without NumPy."""

DETECTED_ALIGNMENTS = ("pooled", "thinned", "peak", "realigned")
WITHOUT_EVENTS = ("trials", "segments")  # these need no events to be found or given
ALIGNMENTS = (*DETECTED_ALIGNMENTS, "given", *WITHOUT_EVENTS)
POLARITIES = ("positive", "negative", "both")
CLOCKS = {"elapsed": "from the first sample, counting no pauses", "file": "on the file's own clock"}
MODELS = ("recommended", "paper")
CORRECTIONS = ("factors", "selection")
