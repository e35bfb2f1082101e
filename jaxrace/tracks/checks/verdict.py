"""A warning or an error, by how far a figure is out."""

from jaxrace.tracks.survey import Reading


def judge(
    value: float, limits: tuple[float, float], said: str, reading: Reading, refuse: bool = True
) -> bool:
    """Warn above the first limit and refuse above the second. Whether anything was said."""
    if refuse and value > limits[1]:
        raise reading.error(said)
    if value > limits[0]:
        reading.warnings.append(said[0].upper() + said[1:])
    return value > limits[0]
