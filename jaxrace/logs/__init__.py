"""Timed channels with their units: for tracks, pulse tests and logged runs alike."""
