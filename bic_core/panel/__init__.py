"""In: a recording and its events. Out: a `Panel` of trials, and its moments across them."""
