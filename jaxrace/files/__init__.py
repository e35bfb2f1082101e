"""Reading and writing users' files: encodings, tables, limits."""
