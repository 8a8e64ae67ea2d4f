"""Steps that prepare a recording. A large one is cleaned as it is read."""
