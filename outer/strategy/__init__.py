"""The best settings for a driver who follows them."""
