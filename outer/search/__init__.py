"""The first two stages of a study: the search on rough races, and its confirmation on full ones."""
