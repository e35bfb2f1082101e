"""Caps on power and speed, under which a driver can go flat out."""
