"""The picture of one race."""

from collections.abc import Iterable

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from jaxrace.case.race import Race
from jaxrace.drawing.figure import add_legend, new_figure, short, tidy
from jaxrace.drawing.palette import GREY, INK, MODE_COLOURS, VERMILION, YELLOW
from jaxrace.errors import InputError
from jaxrace.report import plan, words
from jaxrace.report.plots.channels import BATTERY, Channel, channels_of, extremes, profile_of
from jaxrace.results.laps import is_driving, lap_nodes
from jaxrace.results.profile import MODES, Profile
from jaxrace.results.race import RaceResult
from jaxrace.tracks.track import Floats

_MOST_POINTS = 20_000


def plot_race(result: RaceResult, lap: int | None = None) -> Figure:
    """Draw speed, current, voltage and every state, over the race or one lap, counted from 1.

    A failed race has no picture, and raises its error.
    """
    profile, race = profile_of(result), result.case.race
    if lap is not None and lap not in range(1, race.laps + 1):
        raise InputError(f"There is no lap {lap}: the race has laps 1 to {race.laps}.")
    lap = 1 if race.laps == 1 else lap
    nodes = slice(None) if lap is None else lap_nodes(profile)[int(lap) - 1]
    along = profile.s_m[nodes] - profile.s_m[nodes][0]
    if lap is None:
        along = along / race.track.length_m

    channels = channels_of(result, ("speed_mps", *BATTERY))
    titles = list(dict.fromkeys(channel.panel for channel in channels))
    figure = new_figure(_title(result, lap), 1.2 + 1.5 * len(titles))
    panels = figure.subplots(len(titles), sharex=True)
    for channel, values in channels.items():
        axes, kept = panels[titles.index(channel.panel)], extremes(values[nodes], _MOST_POINTS)
        axes.plot(
            along[kept],
            values[nodes][kept],
            color=channel.colour,
            linewidth=0.8 if lap is None else 1.5,
            drawstyle="steps-post" if channel.held else "default",
            label=short(channel.name),
        )
    for axes, title in zip(panels, titles, strict=True):
        axes.set(ylabel=short(title), xlim=(0, along[-1]))
        axes.ticklabel_format(useOffset=False)
        tidy(axes)
        if len(axes.lines) > 1:
            axes.legend(loc="lower right", fontsize=8)
    for channel in channels if lap is None or race.laps == 1 else ():
        _mark_limit(panels[titles.index(channel.panel)], channel)
    if lap is None:
        panels[-1].set_xlabel("Laps completed")
        panels[-1].xaxis.set_major_locator(MaxNLocator(12, integer=True))
        if marked := _mark_plan(panels, race):
            add_legend(figure, marked)
    else:
        panels[-1].set_xlabel("Distance into the lap (m)")
        _show_modes(panels[0], profile, nodes, along)
        if note := plan.lap_in_words(race, lap):
            panels[0].set_title(words.sentence_case(note), fontsize=10)
        add_legend(figure, {m.capitalize(): Patch(color=MODE_COLOURS[m]) for m in MODES})
    if result.check is not None and not result.check.holds:
        panels[0].set_title(f"Replay check {words.check_in_words(result)}", color=VERMILION)
    figure.align_ylabels()
    return figure


def _title(result: RaceResult, lap: int | None) -> str:
    design, race = result.design, result.case.race
    pack, place = f"{design.label} of {short(design.cell.name)}", short(words.place_in_words(race))
    if result.simulated:
        pack = f"{pack}, simulated"
    if lap is None or race.laps == 1:
        time = words.time_in_words(result.race_time_s or 0.0, result.error_s)
        total = f"; {result.score.points:.1f} points in all" if result.score else ""
        return f"{pack} at {place}: {time}{total}"
    return f"{pack} at {place}, lap {lap} of {race.laps}: {result.lap_times_s[int(lap) - 1]:.2f} s"


def _mark_plan(panels: Iterable[Axes], race: Race) -> dict[str, Artist]:
    """Mark boosts and stops on axes of laps completed, and return the legend's entries."""
    marked: dict[str, Artist] = {}
    for axes in panels:
        for lap in plan.boosted_laps(race):
            marked["Boosted lap"] = axes.axvspan(
                lap - 1, lap, color=YELLOW, alpha=0.35, linewidth=0
            )
        for stop in race.stops or ():
            name = f"Stop of {plan.stop_in_words(stop)}" if len(race.stops or ()) == 1 else "Stop"
            marked[name] = axes.axvline(stop.after_lap, color=INK, linestyle="--", linewidth=1)
    return marked


def _mark_limit(axes: Axes, channel: Channel) -> None:
    if (limit := channel.limit) is not None:
        axes.axhline(limit, color=GREY, linestyle="--", linewidth=1)
        words = f"limit {limit:.4g} {short(channel.unit)}".rstrip()
        is_high = limit > sum(axes.get_ylim()) / 2
        offset = (4, -11 if is_high else 4)
        axes.annotate(words, (0, limit), offset, textcoords="offset points", color=GREY)


def _show_modes(axes: Axes, profile: Profile, nodes: slice, along: Floats) -> None:
    steps = profile.mode[nodes][:-1]
    steps[~is_driving(profile)[nodes][: len(steps)]] = -1
    for index, mode in enumerate(MODES):
        spans = zip(along[:-1][steps == index], along[1:][steps == index], strict=True)
        axes.broken_barh(
            [(start, end - start) for start, end in spans],
            (0, 0.08),
            transform=axes.get_xaxis_transform(),
            color=MODE_COLOURS[mode],
            linewidth=0.6,
        )
    low, high = axes.get_ylim()
    axes.set_ylim(low - 0.1 * (high - low), high)
