"""The release that this code belongs to."""

__version__ = "1.3.0"
