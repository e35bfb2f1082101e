"""Reads each file that is named, under a cap on memory and time, and prints what came of it."""

import json
import resource
import sys
from pathlib import Path

from jaxrace.errors import InputError
from jaxrace.files.table import ColumnSpec, Layout, read_table

MEMORY_BYTES, SECONDS = 3 * 2**29, 60

if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS))
    signals = ("time", "current")
    layout = Layout({name: ColumnSpec([name]) for name in signals}, [signals], [signals])
    for path in sorted(Path(sys.argv[1]).iterdir()):
        try:
            outcome = str(read_table(path, layout).numbers("current").tolist())
        except InputError as error:
            # The readers take any failure of a library for damage.
            outcome = "out of memory" if isinstance(error.__cause__, MemoryError) else str(error)
        print(json.dumps([path.name, outcome]), flush=True)
