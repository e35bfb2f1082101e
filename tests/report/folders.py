"""Reading a saved folder."""

import csv
import io

RACE_FILES = {"profile.csv", "laps.csv", "race.png", "lap.png", "operating.png"}


def names(folder):
    return {path.name for path in folder.iterdir() if path.is_file()}


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))
