"""Find artefacts, and count their samples as missing. A large recording is cleaned as it is read."""
