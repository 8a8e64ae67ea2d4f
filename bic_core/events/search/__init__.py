"""Automatic search for events: `Candidate` detection rules for a recording, the best first."""
