"""A race, point by point."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxrace.tracks.track import Floats

MODES = ("power", "coast", "regeneration", "brake")
# Below this share of the strongest drive force, a force counts as none.
_NEGLIGIBLE = 0.02


@dataclass(frozen=True, eq=False, repr=False)
class Profile:
    """Equally long arrays, with one value for each node of the mesh.

    Current, voltage, power, the forces and `grip_used` (1 at the limit) hold over the step that
    begins at the node; the finish repeats the last step. Discharge and braking are positive.
    `of_parts` holds the columns that only some cars have, which are attributes like the rest.
    """

    s_m: Floats
    lap: Floats
    time_s: Floats
    speed_mps: Floats
    soc: Floats
    current_a: Floats
    voltage_v: Floats
    power_kw: Floats
    wheel_force_n: Floats
    brake_force_n: Floats
    grip_used: Floats
    temperature_c: Floats | None = None
    of_parts: dict[str, Floats] = field(default_factory=dict)

    def __getattr__(self, name: str) -> Floats:
        try:
            return self.__dict__["of_parts"][name]
        except KeyError:
            raise AttributeError(f'This profile has no column "{name}".') from None

    def __repr__(self) -> str:
        return f"<Profile of {len(self.s_m)} points: {', '.join(self.columns())}>"

    def columns(self) -> dict[str, Floats]:
        """The columns that this race has, by name, as `pandas.DataFrame` takes them."""
        named = {name: getattr(self, name) for name in _COMMON} | self.of_parts
        return {name: column for name, column in named.items() if column is not None}

    @property
    def mode(self) -> NDArray[np.int64]:
        """What the car is doing, as an index into `MODES`."""
        force = self.wheel_force_n
        small = _NEGLIGIBLE * np.abs(force).max()
        motor = force + self.brake_force_n
        return np.select([self.brake_force_n > small, motor < -small, motor > small], [3, 2, 0], 1)

    def to_dict(self) -> dict[str, list[float]]:
        return {name: column.tolist() for name, column in self.columns().items()}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Profile":
        table = np.array(list(data.values()), dtype=float)
        return cls.from_columns(**dict(zip(data, table, strict=True)))

    @classmethod
    def from_columns(cls, **columns: Any) -> "Profile":
        common = {name: columns.pop(name) for name in _COMMON if name in columns}
        return cls(**common, of_parts=columns)


_COMMON = [each.name for each in fields(Profile) if each.name != "of_parts"]
