"""An order for each directed pair of channels: our extension. docs/links.md gives the method."""
