"""Results as the terminal shows them."""

from collections.abc import Iterable, Sequence
from typing import Literal

from rich import box
from rich.table import Table

from jaxrace.case import Design
from jaxrace.report import accumulator, certainty, plan, points, settings, variables, why, words
from jaxrace.report.worth import points_table, worth_table
from jaxrace.results.race import RaceResult
from jaxrace.results.saving import Result
from jaxrace.results.sizing import Evaluation, SizingResult
from jaxrace_cli.terminal import out

_MOST_ROWS = 25
_TEXT_COLUMNS = ("Cell", "Event", "From", "Figure", "Race", "Its own best", "Remark", "Pack")


def print_race(result: RaceResult, with_sensitivities: bool) -> None:
    if result.score is not None:
        _print_score("", result)
    else:
        out.print(f"{words.pack_in_words(result)} over {words.race_in_words(result)}", style="bold")
        print_facts({"Pack": words.size_in_words(result)} | _race_facts(result))
    _print_accumulator(result, result.design)
    _print_settings(
        result, "The settings" if result.simulated else "The best settings for a real driver"
    )
    if with_sensitivities:
        rows = [(w.key, f"+{w.change}", f"{w.seconds:+.3f}") for w in worth_table(result)]
        if result.score is not None:
            rows = [(g.key, f"+{g.change}", f"{g.points:+.2f}") for g in points_table(result)]
        columns = ("Figure", "Change", words.worth_unit(result))
        print_table("What each figure is worth", columns, rows)


def _print_settings(race: RaceResult, title: str) -> None:
    if race.strategy is not None:
        out.print(f"\n{title}", style="bold")
        print_facts(settings.strategy_facts(race))
        if race.strategy.table:
            print_table("Other caps on power", *settings.power_table(race.strategy))


def _print_score(lead: str, race: RaceResult) -> None:
    title = f"{lead}{words.pack_in_words(race)}\nIt scores {points.total_in_words(race)}"
    print_table(title, points.COLUMNS, [line.cells for line in points.event_lines(race)])
    out.print()
    facts = {"A kilogram": points.kilogram_in_words(race), "Pack": words.size_in_words(race)}
    print_facts(facts | {"Race": words.race_in_words(race)} | _race_facts(race))


def print_sizing(result: SizingResult) -> None:
    measure = "points" if result.score else "time"
    print_evaluations(
        f"Raced {len(result.evaluations)} of {result.legal_packs} legal packs", result.evaluations
    )
    if len(result.case.cells) > 1 or result.case.pack.series.max > result.case.pack.series.min:
        _print_front(f"The front of {measure} against mass", result.front())
    if front := result.front("price"):
        _print_front(f"The front of {measure} against price", front)
    if result.compromises:
        print_table(
            "What one pack for all costs at each track",
            ("Race", "Weight", "Time (s)", "Its own best", "Cost (s)"),
            [
                (
                    c.race,
                    f"{c.weight:g}",
                    f"{c.race_time_s:.2f}",
                    c.own_best.name,
                    f"{c.cost_s:.2f}",
                )
                for c in result.compromises
            ],
        )
    if result.score is not None:
        _print_score("Best pack: ", points.shown_races(result)[0])
    else:
        _print_winner(result)
    _print_accumulator(result, result.races[0].design)
    for race in points.shown_races(result):
        _print_settings(race, f"The best settings for {race.case.race.name}")
    _print_why(result)
    _print_variables(result)
    _print_certainty(result)
    for note in result.notes:
        out.print(note, soft_wrap=True)


def _print_accumulator(result: Result, design: Design) -> None:
    if (duty := accumulator.of(result)) is not None:
        current = {"Current": accumulator.current_in_words(duty, design)}
        print_facts(current | accumulator.facts(duty, design))


def _print_why(result: SizingResult) -> None:
    out.print("\nWhy this pack", style="bold")
    _print_lines(*why.reasons(result))
    if rows := why.runners_up(result):
        print_table("The runners-up", why.rival_columns(result), rows)
    if rows := why.best_of_each(result):
        print_table("The best pack of each cell", why.rival_columns(result), rows)
    _print_lines(*why.why_cells_lose(result))


def _print_variables(result: SizingResult) -> None:
    if result.variables:
        print_table("The variables", variables.COLUMNS, variables.rows(result))
        race = f"To race it alone: jaxrace race CASE {variables.options(result)}"
        _print_lines(variables.costs(result), *map(variables.best_packs, result.variables), race)


def _print_certainty(result: SizingResult) -> None:
    if (found := result.uncertainty) is not None:
        packs = certainty.pack_columns(found), certainty.pack_rows(found)
        print_table("How sure the choice is", *packs)
        _print_lines(certainty.verdict(result), certainty.method(found))
        inputs = certainty.input_columns(found), certainty.input_rows(found)
        print_table("What to measure next", *inputs)
        _print_lines(*certainty.break_evens(result))


def _print_lines(*lines: str | None) -> None:
    for line in filter(None, lines):
        out.print(line, soft_wrap=True)


def _print_winner(result: SizingResult) -> None:
    first = result.races[0]
    out.print(f"\nBest pack: {words.pack_in_words(first)}", style="bold")
    facts = {"Pack": words.size_in_words(first)}
    if result.compromises and result.best and result.best.race_time_s:
        facts["Season"] = (
            f"{words.time_in_words(result.best.race_time_s, result.error_s)}, weighted"
        )
    for race in result.races:
        print_facts(facts | {"Race": words.race_in_words(race)} | _race_facts(race))
        facts = {"": ""}


def print_evaluations(title: str, packs: Iterable[Evaluation]) -> None:
    ranked = points.ranked(packs)
    rows = [
        (p.family, p.label, f"{p.pack_mass_kg:.1f}", f"{p.pack_energy_kwh:.2f}", *_outcome(p))
        for p in ranked
    ]
    print_table(title, ("Cell", "Pack", "kg", "kWh", _measure(ranked), "From"), rows)


def evaluation_line(pack: Evaluation) -> str:
    if pack.race_time_s is None:
        return f"{pack.name}: {_outcome(pack)[0]}. {pack.message}"
    chosen = f", with {figures}" if (figures := words.figures_in_words(pack)) else ""
    return f"{pack.name}: {points.outcome_in_words(pack)} ({words.source_of(pack)}){chosen}"


def _measure(packs: Iterable[Evaluation]) -> str:
    return "Points" if any(pack.points is not None for pack in packs) else "Time (s)"


def _outcome(pack: Evaluation) -> tuple[str, str]:
    if pack.race_time_s is None:
        return pack.status.replace("_", " "), ""
    return f"{pack.race_time_s if pack.points is None else pack.points:.2f}", words.source_of(pack)


def _race_facts(result: RaceResult) -> dict[str, str | None]:
    laps, check, relaxation = result.lap_times_s, result.check, result.relaxation
    facts: dict[str, str | None] = {
        "Race time": words.time_in_words(result.race_time_s or 0.0, result.error_s),
        "Laps": f"{min(laps):.2f} to {max(laps):.2f} s" if len(laps) > 1 else None,
        **plan.plan_facts(result),
        **words.state_facts(result),
        "Motors": words.motors_in_words(result),
        "Limited by": words.limits_in_words(result),
    }
    if check is not None:
        given, energy = words.energy_uses(check)
        uses = (f"{k.replace('_', ' ')} {v:.2f}" for k, v in energy.items() if abs(v) >= 0.005)
        facts["Energy"] = f"{given:.2f} kWh: {', '.join(uses)}"
        if (charged := -check.energy_kwh.charger) > 0:
            facts["Charger"] = f"put in {charged:.2f} kWh of that"
    if relaxation is not None:
        gaps = (f"{k.replace('_', ' ')} {abs(v):.2%}" for k, v in relaxation.gaps.items())
        facts["Slack"] = ", ".join(gaps)
        middle = relaxation.medians()
        facts["Medians"] = (
            f"equivalent resistance {1000 * middle['resistance_ohm']:.1f} mOhm (true "
            f"{1000 * relaxation.resistance_ohm:.1f}), efficiency {middle['efficiency']:.3f}"
        )
    how = "simulated" if result.simulated else f"{result.iterations} iterations"
    return facts | {
        "Replay check": words.check_in_words(result),
        "Solve": f"{result.steps:,} steps, {how}, {result.solve_s:.1f} s",
    }


def _print_front(title: str, packs: Sequence[Evaluation]) -> None:
    rows = [
        (
            p.family,
            p.label,
            f"{p.pack_mass_kg:.1f}",
            f"{p.price:,.0f}" if p.price else "",
            *_outcome(p),
        )
        for p in reversed(packs)
    ]
    print_table(title, ("Cell", "Pack", "kg", "Price", _measure(packs), "From"), rows)


def print_facts(facts: dict[str, str | None] | dict[str, str]) -> None:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="dim", width=12)
    for name, fact in facts.items():
        if fact is not None:
            grid.add_row(name, fact)
    out.print(grid)


def print_table(title: str, columns: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in columns:
        justify: Literal["left", "right"] = "left" if name in _TEXT_COLUMNS else "right"
        table.add_column(name, justify=justify, overflow="fold", no_wrap=name == "Figure")
    for row in rows[:_MOST_ROWS]:
        table.add_row(*row)
    out.print(f"\n{title}", style="bold")
    out.print(table)
    if len(rows) > _MOST_ROWS:
        out.print(f"and {len(rows) - _MOST_ROWS} more, which --json and --out list", style="dim")
