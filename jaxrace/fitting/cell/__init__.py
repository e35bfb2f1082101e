"""Fits a cell's equivalent circuit, capacity and OCV curve to its pulse tests."""
