"""Matching a car to its logged run."""
