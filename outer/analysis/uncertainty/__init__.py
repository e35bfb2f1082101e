"""How sure the choice is: contenders raced over the same draws of `[uncertain]`."""
