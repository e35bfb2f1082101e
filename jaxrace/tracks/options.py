"""What the user can say to override a guess of the track reader."""

from jaxrace.section import Section


class TrackOptions(Section):
    """The `[race.track_options]` table, and the flags of `jaxrace track`."""
