"""All that a user sees of a match: its words, pictures, page, fitted case and folder."""
