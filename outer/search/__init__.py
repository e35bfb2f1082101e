"""Which packs to race next, from what is known of those that were raced."""
