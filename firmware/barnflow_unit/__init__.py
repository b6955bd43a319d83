"""The firmware of a barnflow unit."""
