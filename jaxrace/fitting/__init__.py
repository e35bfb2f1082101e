"""Models from measurements."""
