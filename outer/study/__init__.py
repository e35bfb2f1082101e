"""What a study has raced so far, and what it makes of that."""
