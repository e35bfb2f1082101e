"""What `--out` writes: tables, pictures and the report."""
