"""The third stage of a study: the races that explain the winner, and never change it."""
