"""What is checked: a race that cannot be driven, an answer by replay, and the error of a mesh."""
