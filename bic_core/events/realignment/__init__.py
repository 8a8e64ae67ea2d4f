"""In: a recording and its peaks. Out: the peaks shifted to match the mean event (our extension)."""
