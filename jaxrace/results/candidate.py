"""The description of a legal pack that every list in a study's result shares."""

from jaxrace.results.records import Sparse


class Candidate(Sparse):
    """A pack's cell, counts and size. `max_voltage_v` is its voltage when fully charged.

    `motors` are by axle, where the case lists several. `figures` are the values of the keys of
    `[search.vary]`, and `costs` the values to which they move other keys.
    """

    cell: str
    series: int
    parallel: int
    segments: int | None
    pack_mass_kg: float
    pack_energy_kwh: float
    max_voltage_v: float
    price: float | None
    pack_volume_l: float | None = None
    motors: dict[str, str] | None = None
    figures: dict[str, float] | None = None
    costs: dict[str, float] | None = None

    @property
    def label(self) -> str:
        return f"{self.series}s{self.parallel}p"

    @property
    def family(self) -> str:
        """The name of the cell, with those of the motors if the case offers a choice."""
        return family_in_words(self.cell, *(self.motors or {}).values())

    @property
    def name(self) -> str:
        """The counts and the family, which together are unique within a study."""
        return f"{self.label} of {self.family}"


def family_in_words(cell: str, *motors: str) -> str:
    return f"{cell} with {' and '.join(motors)}" if motors else cell
