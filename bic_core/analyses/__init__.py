"""Run the analyses that users hold: of one recording, a sweep, two sets of events or a study."""
