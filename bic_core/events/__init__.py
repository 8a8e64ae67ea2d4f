"""Event detection: filter a channel, threshold it, and choose the samples that trials align on."""
