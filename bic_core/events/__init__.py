"""In: a recording and a detection rule. Out: the filtered trace, and `Events` as reference points."""
