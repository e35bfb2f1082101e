"""A cell from its pulse test."""
