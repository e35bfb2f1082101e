"""Fits a car to a logged run: its laps on the track, then its power, voltage and heat."""
