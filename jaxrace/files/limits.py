"""How much of a file is read. Each limit is far above real use, and is checked before the work."""

MAX_BYTES = 256 * 2**20
MAX_ROWS = 10_000_000
MAX_SHEET_ROWS = 2**20  # Excel's own
MAX_SHEET_CELLS = 20_000_000  # empty ones too, which cost a file nothing
MAX_SHEETS = 256
MAX_XML_HELD = 8 * 2**20  # held in memory at once: a workbook's row, text or styles
MAX_LINE_CHARS = 100_000
MAX_NESTING = 64
MAX_JSON_CONTAINERS = 5_000_000
MAX_MATLAB_VALUES = 30_000_000
MAX_MATLAB_ARRAYS = 1_000_000  # each cell of a cell array, and each field of a struct, is one
MAX_MATLAB_FIELDS = 4096  # of one struct, and variables of one file
HEADER_ROWS = 1000  # the header must be among this many first rows
MAX_TRACK_M = 100_000.0
MAX_MAGNITUDE = 1e9  # of a coordinate or a reading, in SI units
MAX_TIME = 1e19  # room for nanoseconds since 1970
