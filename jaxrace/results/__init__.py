"""What a race or a study found, and its saved form."""
