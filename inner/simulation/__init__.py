"""From a case and its settings to the result of a simulated race."""
