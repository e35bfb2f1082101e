"""The currents, heat and energy that the races ask of the pack, for its design review."""

from collections.abc import Sequence

import numpy as np

from jaxrace.case.race import Race
from jaxrace.results.laps import is_driving
from jaxrace.results.profile import Profile
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Accumulator, FuseLoad
from jaxrace.tracks.track import Floats

FUSE_WINDOWS_S = (1, 10, 60)


def accumulator_of(races: Sequence[RaceResult]) -> Accumulator | None:
    raced = [(race, race.profile) for race in races if race.profile is not None]
    if not raced:
        return None
    profiles = [profile for _, profile in raced]
    main, longest = max(raced, key=lambda pair: pair[1].time_s[-1])
    heats = [race.peak_heat_w for race in races if race.peak_heat_w is not None]
    temperatures = [p.temperature_c.max() for p in profiles if p.temperature_c is not None]
    return Accumulator(
        peak_current_a=max(p.current_a.max() for p in profiles),
        rms_current_a=np.sqrt(_i_squared_t(longest)[-1] / longest.time_s[-1]),
        peak_charge_current_a=max(0.0, *(-p.current_a.min() for p in profiles)),
        lowest_voltage_v=min(p.voltage_v.min() for p in profiles),
        peak_power_kw=max(_unboosted_kw(race.case.race, p) for race, p in raced),
        energy_kwh=max(_integral(p, p.power_kw[:-1] * is_driving(p)).max() for p in profiles)
        / 3600,
        peak_heat_w=max(heats, default=None),
        mean_heat_w=main.mean_heat_w,
        peak_temperature_c=max(temperatures, default=None),
        fuse=tuple(
            FuseLoad(seconds=window, current_a=max(_highest_rms(p, window) for p in profiles))
            for window in FUSE_WINDOWS_S
        ),
    )


def _integral(profile: Profile, on_steps: Floats) -> Floats:
    """The running integral over time, at each node, of a value given on each step."""
    return np.append(0.0, np.cumsum(on_steps * np.diff(profile.time_s)))


def _i_squared_t(profile: Profile) -> Floats:
    return _integral(profile, profile.current_a[:-1] ** 2)


def _highest_rms(profile: Profile, window: float) -> float:
    """The highest RMS current over any `window` seconds. That window begins or ends at a node."""
    time, i_squared_t = profile.time_s, _i_squared_t(profile)
    ends = np.append(time, time + window)  # no current flows before the race or after it
    within = np.interp(ends, time, i_squared_t) - np.interp(ends - window, time, i_squared_t)
    return float(np.sqrt(within.max() / window))


def _unboosted_kw(race: Race, profile: Profile) -> float:
    boosted = [lap for boost in race.boosts or () for lap in boost.laps]
    return float(profile.power_kw.max(where=~np.isin(profile.lap, boosted), initial=0.0))
