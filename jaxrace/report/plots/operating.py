"""Where the car works: the grip that it uses, and its motors' points over their losses."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jaxrace.drawing.figure import new_figure, short, tidy
from jaxrace.drawing.palette import GREY, INK, SCALE, VERMILION
from jaxrace.model.motor import RPM, Loss, motor_loss
from jaxrace.model.vehicle import GRAVITY
from jaxrace.motors import Motor
from jaxrace.report.plots.channels import profile_of
from jaxrace.report.words import KMH
from jaxrace.results.laps import is_driving
from jaxrace.results.profile import Profile
from jaxrace.results.race import RaceResult
from jaxrace.tracks.track import Floats

# Samples are evenly spaced in time, so that the dots are dense where the car spends its time.
_INSTANTS = 2500
_EFFICIENCIES = (80, 90, 92, 94, 95, 96, 97, 98, 99)


def plot_operating(result: RaceResult) -> Figure:
    profile, motors = profile_of(result), result.case.motors
    title = "The grip in use" + ", and where the motors work" * bool(motors)
    figure = new_figure(title, 4.9 if len(motors) < 2 else 3.9)
    figure.set_layout_engine("compressed")
    grip, *others = figure.subplots(1, 1 + len(motors), squeeze=False)[0]
    steps = _steps(profile)
    _draw_grip(grip, result, profile, steps)
    for axes, (axle, motor) in zip(others, motors.items(), strict=True):
        columns = (profile.of_parts[f"{axle}_motor_{c}"][steps] for c in ("speed_rpm", "torque_nm"))
        _draw_motor(axes, motor, *columns)
        axes.set_title(f"{axle.capitalize()}: {short(motor.name)}", parse_math=False)
    return figure


def _steps(profile: Profile) -> np.ndarray:
    driven = np.cumsum(np.diff(profile.time_s) * is_driving(profile))
    return np.searchsorted(driven, (np.arange(_INSTANTS) + 0.5) / _INSTANTS * driven[-1])


def _draw_grip(axes: Axes, result: RaceResult, profile: Profile, steps: np.ndarray) -> None:
    track, s, squares = result.case.race.track, profile.s_m, profile.speed_mps**2
    length, square = s[steps + 1] - s[steps], (squares[steps] + squares[steps + 1]) / 2
    along = (squares[steps + 1] - squares[steps]) / (2 * length) / GRAVITY
    # The curvature is averaged over the step, as in the solver.
    places = (s[steps] + np.outer(np.arange(0.1, 1, 0.2), length)) % track.length_m
    across = -square * np.interp(places, track.s_m, track.curvature_1pm).mean(axis=0) / GRAVITY
    dots = axes.scatter(
        across, along, 9, KMH * np.sqrt(square), cmap=SCALE, linewidths=0, rasterized=True
    )
    axes.figure.colorbar(dots, ax=axes, label="Speed (km/h)", shrink=0.8, pad=0.02)
    reach = 1.1 * max(np.abs(across).max(), np.abs(along).max(), 0.1)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", title="g-g diagram")
    axes.set(xlabel="Left, and right (g)", ylabel="Braking, and accelerating (g)")
    tidy(axes)


def _draw_motor(axes: Axes, motor: Motor, rpm: Floats, torque: Floats) -> None:
    fastest = motor.max_rpm or 1.1 * rpm.max()
    strongest = motor.max_torque_nm or 1.1 * np.abs(torque).max() or 1.0
    speeds, torques = np.meshgrid(
        np.linspace(0.005, 1, 120) * fastest, np.linspace(-1, 1, 160) * strongest
    )
    terms = Loss(*(getattr(motor.loss, term) for term in Loss._fields))
    shaft, lost = np.abs(torques) * speeds * RPM, motor_loss(terms, np.abs(torques), speeds * RPM)
    if any(terms):
        percent = 100 * np.where(torques > 0, shaft / (shaft + lost), 1 - lost / shaft)
        axes.contourf(
            speeds,
            torques,
            percent,
            _EFFICIENCIES,
            cmap="Blues",
            alpha=0.45,
            vmin=82,
            vmax=100,
            extend="both",
        )
        lines = axes.contour(speeds, torques, percent, _EFFICIENCIES, colors=GREY, linewidths=0.5)
        axes.clabel(lines, fmt="%g%%", fontsize=7.5)
    if motor.max_power_kw is not None:
        limit = np.minimum(1000 * motor.max_power_kw / (speeds[0] * RPM), 1.2 * strongest)
        axes.plot(speeds[0], limit, speeds[0], -limit, color=INK, linewidth=1, linestyle="--")
    axes.scatter(
        rpm,
        torque,
        7,
        VERMILION,
        alpha=0.45,
        linewidths=0,
        rasterized=True,
        zorder=3,
        clip_on=False,
    )
    axes.set(xlim=(0, fastest), ylim=(-strongest, strongest))
    axes.set(xlabel="Speed (rpm)", ylabel="Torque (N m), regenerating below 0")
