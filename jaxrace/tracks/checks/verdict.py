"""Giving a warning or an error, by how far a value is out."""

from jaxrace.tracks.survey import ImportContext


def warn_or_refuse(
    value: float,
    limits: tuple[float, float],
    message: str,
    reading: ImportContext,
    refuse: bool = True,
) -> bool:
    """Warn above the first limit and refuse above the second. Returns whether it warned."""
    if refuse and value > limits[1]:
        raise reading.error(message)
    if value > limits[0]:
        reading.warnings.append(message[0].upper() + message[1:])
    return value > limits[0]
