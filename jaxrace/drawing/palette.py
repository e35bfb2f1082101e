"""The colours of the pictures and the report: Okabe and Ito's, which survive colour blindness."""

BLUE, SKY, GREEN, ORANGE = "#0072b2", "#56b4e9", "#009e73", "#e69f00"
VERMILION, PURPLE, YELLOW = "#d55e00", "#cc79a7", "#f0e442"
INK, GREY, FAINT = "#1c2228", "#5d6770", "#dde2e6"
# This colour map lightens steadily from end to end, so that it also reads in grey.
SCALE = "viridis"

MODE_COLOURS = {"power": BLUE, "coast": ORANGE, "regeneration": SKY, "brake": INK}
# Shapes repeat what colours say. The two counts differ, so that a pair of them repeats late.
CELL_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, GREY)
CELL_SHAPES = ("o", "s", "D", "^", "p")
