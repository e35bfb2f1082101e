"""The figure and the colours that every picture shares."""
