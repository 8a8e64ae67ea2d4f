"""The words that settings and read options take. The command's help needs them without NumPy."""

DETECTED_ALIGNMENTS = ("pooled", "thinned", "peak", "realigned")
ALIGNMENTS = (*DETECTED_ALIGNMENTS, "given", "trials")
POLARITIES = ("positive", "negative", "both")
CLOCKS = {"elapsed": "from the first sample, counting no pauses", "file": "on the file's own clock"}
MODELS = ("recommended", "paper")
CORRECTIONS = ("factors", "selection")
BAD_SPANS = ("skip", "keep")
DROP_OR_KEEP = ("drop", "keep")
MAINS_CHOICES = ("50", "60", "auto")
