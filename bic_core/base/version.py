"""The release that this code belongs to."""

__version__ = "1.4.0"
