"""What is read off a solution: its profile, the prices of its limits, and its sensitivities."""
