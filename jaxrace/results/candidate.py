"""One legal pack, as every list of a study names it."""

from jaxrace.results.records import Sparse


class Candidate(Sparse):
    """`max_voltage_v` is that of the full pack.

    `motors` are by axle, where the case lists several. `figures` are those of `[search.vary]`, and
    `costs` the figures to which they move other keys.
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
        """The cell, and the motors if there is a choice."""
        return family_in_words(self.cell, *(self.motors or {}).values())

    @property
    def name(self) -> str:
        """No two packs of a study have the same."""
        return f"{self.label} of {self.family}"


def family_in_words(cell: str, *motors: str) -> str:
    return f"{cell} with {' and '.join(motors)}" if motors else cell
