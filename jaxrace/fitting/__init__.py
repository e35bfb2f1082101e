"""Fits the models of a cell, a motor and a car to measurements."""
