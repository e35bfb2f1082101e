"""Maps of efficiency or loss, in the shapes that teams keep them."""
