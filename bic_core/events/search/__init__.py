"""In: a recording. Out: `Candidate` rules that find events in it, the best first."""
