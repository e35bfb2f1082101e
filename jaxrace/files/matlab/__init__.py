"""MATLAB files: checked, read by SciPy, and laid out as sheets."""
