"""A car from a logged run: its laps on the track, then its power, its voltage and its heat."""
