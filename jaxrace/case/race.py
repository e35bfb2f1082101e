"""`[race]`: the track and the laps, with the stops and the boosts on the way."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, InstanceOf, PlainSerializer, StrictBool, model_validator

from jaxrace.section import AnyCase, Count, NonNegative, Positive, Section, Share
from jaxrace.tracks.track import Track
from jaxrace.usual import Usual

Event = Literal["acceleration", "skidpad", "autocross", "endurance"]
# A race of more laps than this gets a mesh that suits its length.
MANY_LAPS = 50


class Stop(Section):
    """A stop at the line. `charge_kwh` is the most that a charger puts into the terminals."""

    after_lap: Count
    duration_s: Annotated[Positive, Usual(0.1, 7200)]
    timed: StrictBool = True
    charge_kwh: Annotated[Positive, Usual(0.01, 200)] | None = None


class Boost(Section):
    """Laps on which `max_power_kw` replaces the car's and the rules' limits on power."""

    laps: Annotated[tuple[Count, ...], Field(min_length=1)]
    max_power_kw: Annotated[Positive, Usual(0.3, 2500)]


class Race(Section):
    """`[race]`. In a season, the pack minimises the sum of `weight` times race time."""

    name: str
    track: Annotated[InstanceOf[Track], PlainSerializer(Track.to_dict)]
    laps: Count = 1
    start_speed_mps: Annotated[NonNegative, Usual(0, 100)] = 0.0
    start_soc: Share = 1.0
    weight: Positive = 1.0
    end_soc: NonNegative | None = None
    stops: tuple[Stop, ...] | None = None
    boosts: tuple[Boost, ...] | None = None
    timed_from_m: NonNegative | None = None
    seconds_per_kwh: Annotated[NonNegative, Usual(0, 5000)] | None = None
    regen_credit: Annotated[NonNegative, Field(le=1), Usual(0, 1)] | None = None
    event: Annotated[Event, AnyCase] | None = None
    best_time_s: Positive | None = None

    @model_validator(mode="after")
    def _reserve_is_below_the_start(self) -> Self:
        if self.end_soc is not None and self.end_soc >= self.start_soc:
            raise ValueError(
                f"end_soc ({self.end_soc:g}) must be below start_soc ({self.start_soc:g}). "
                "Both are shares of a full pack, from 0 to 1."
            )
        return self

    @model_validator(mode="after")
    def _laps_need_a_circuit(self) -> Self:
        if self.laps > 1 and not self.track.closed:
            raise ValueError(
                f"asks for {self.laps} laps, but {self.track.name} does not close. Set laps = 1, "
                "or closed = true in [race.track_options]."
            )
        return self

    @model_validator(mode="after")
    def _plan_fits_the_laps(self) -> Self:
        stopped = [stop.after_lap for stop in self.stops or ()]
        boosted = [lap for boost in self.boosts or () for lap in boost.laps]
        if late := [lap for lap in stopped if lap >= self.laps]:
            raise ValueError(
                f"has a stop after lap {late[0]}, and the race ends with lap {self.laps}. Move "
                "the stop, or remove it (--set 'race.stops=[]')."
            )
        if late := [lap for lap in boosted if lap > self.laps]:
            raise ValueError(f"has a boost on lap {late[0]}, and the race has {self.laps} laps.")
        for what, laps in (("stops after", stopped), ("boosts on", boosted)):
            if twice := [lap for lap, count in Counter(laps).items() if count > 1]:
                raise ValueError(f"has two {what} lap {twice[0]}. Keep one.")
        first = min([*stopped, self.laps])
        if (start := self.timed_from_m or 0.0) > min(first - 1e-6, 1 + 1e-9) * self.track.length_m:
            raise ValueError(f"timed_from_m ({start:g}) must lie within the first lap.")
        if self.regen_credit is not None and self.seconds_per_kwh is None:
            raise ValueError("gives regen_credit, which only serves seconds_per_kwh.")
        return self
