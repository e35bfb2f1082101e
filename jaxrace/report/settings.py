"""A real driver's settings and the race under them, in plain words."""

from jaxrace.report import accumulator, words
from jaxrace.results.race import RaceResult
from jaxrace.results.strategy import Margins, PowerRow, Strategy


def setting_facts(result: RaceResult) -> dict[str, str | None]:
    """The strategy's settings in words, by label. Those that are not used are None."""
    strategy = result.strategy
    assert strategy is not None
    speed, (lift, braking, friction) = strategy.top_speed_mps, strategy.settings[2:]
    boosts = ", but for the boosts" if result.case.race.boosts else ""
    brakes = f"give at most {friction:g} g" if friction else "not used: regeneration alone brakes"
    return {
        "Power cap": f"{strategy.max_power_kw:g} kW{boosts}",
        "Speed cap": f"{words.KMH * speed:.0f} km/h ({speed:g} m/s)",
        "Lift": f"{lift:g} m before braking" if lift else None,
        "Braking": None if braking is None else f"at most {braking:g} g",
        "Brake pads": None if friction is None else brakes,
    }


def strategy_facts(result: RaceResult) -> dict[str, str]:
    """The settings and their margins in words, and beside an ideal race, the race they give."""
    if (strategy := result.strategy) is None:
        return {}
    facts = setting_facts(result)
    if not result.simulated:
        facts["Gives"] = _against_the_ideal(strategy)
    if (real := result.strategy_race) is not None:
        facts |= words.state_facts(real)
        if (duty := strategy.accumulator) is not None:
            facts["Current"] = accumulator.current_in_words(duty, real.design)
            facts |= accumulator.facts(duty, real.design)
    if strategy.margins is not None:
        facts["Margins"] = margins_in_words(strategy.margins)
    facts["Lap targets"] = f"{', '.join(f'{kwh:.3f}' for kwh in strategy.lap_energy_kwh)} kWh"
    return {name: fact for name, fact in facts.items() if fact}


def _against_the_ideal(strategy: Strategy) -> str:
    gives = words.time_in_words(strategy.race_time_s, None)
    if strategy.cost_s is not None:
        gives += f", {strategy.cost_s:+z.2f} s on the ideal"
    if strategy.points is not None:
        gives += f"; {strategy.points:.1f} points"
    if strategy.cost_points is not None:
        gives += f", {-strategy.cost_points:+z.1f} on the ideal"
    return gives


def margins_in_words(margins: Margins) -> str:
    phrases = {
        "extra_laps": "{:g} more lap" + "s" * (margins.extra_laps != 1),
        "hotter_k": "{:g} K warmer cells and coolant",
        "capacity_loss_percent": "{:g}% less capacity",
    }
    known = {key: value for key in phrases if (value := getattr(margins, key)) is not None}
    spare = [
        "at least " * (key in margins.at_least) + phrases[key].format(value)
        for key, value in known.items()
        if value
    ]
    nouns = {"extra_laps": "lap", "hotter_k": "heat", "capacity_loss_percent": "capacity"}
    none = " or ".join(nouns[key] for key, value in known.items() if not value)
    sentences = [f"would still finish with {', or '.join(spare)}"] * bool(spare)
    return "; ".join(sentences + [f"has no {none} to spare"] * bool(none))


def power_table(strategy: Strategy) -> tuple[list[str], list[list[str]]]:
    """The headings and the rows of the races under other caps on power."""
    has = {"Peak (°C)": strategy.peak_temperature_c, "Points": strategy.points}
    columns = ["Cap (kW)", "Time (s)", "Charge left", *(k for k, v in has.items() if v is not None)]

    def cells(row: PowerRow) -> list[str]:
        if not row.finishes:
            return [f"{row.max_power_kw:g}", *[""] * (len(columns) - 1), str(row.ran_out)]
        more = [f"{each:.1f}" for each in (row.peak_temperature_c, row.points) if each is not None]
        remark = "these settings" * (row.max_power_kw == strategy.max_power_kw)
        figures = f"{row.max_power_kw:g}", f"{row.race_time_s:.2f}", f"{row.final_soc:z.1%}"
        return [*figures, *more, remark]

    return [*columns, "Remark"], [cells(row) for row in strategy.table or ()]
