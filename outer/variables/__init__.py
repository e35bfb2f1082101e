"""The continuous figures of `[search.vary]`: their best for each pack, and what each is worth."""
