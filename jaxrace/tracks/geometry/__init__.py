"""From points to one smooth lap: laps, smoothing, closure and the line."""
