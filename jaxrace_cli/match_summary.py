"""A match as the terminal shows it."""

from collections.abc import Iterable

from jaxrace.files.text import printable
from jaxrace.report.match import words
from jaxrace.report.words import pack_in_words
from jaxrace.results.match import MatchResult
from jaxrace_cli.summary import print_facts, print_table
from jaxrace_cli.terminal import out


def print_match(result: MatchResult, is_saved: bool) -> None:
    out.print(words.headline(result), style="bold")
    subject = f"{pack_in_words(result.race)}, to {words.log_name(result)}"
    print_facts(words.verdict(result) | {"Matched": printable(subject, keep="")})
    if result.fitted:
        title = "Fitted, ± one standard deviation"
        print_table(title, ("Figure", "Fitted", "Was"), words.figures(result))
    if pace := words.pace(result):
        out.print(pace, soft_wrap=True)
    for title, reasons in (
        ("Not fitted", result.not_fitted),
        ("Also changed", result.changed),
        ("Skipped", words.skipped(result)),
    ):
        _print_lines(title, (f"{name}: {why}" for name, why in reasons.items()))
    _print_lines("Notes", filter(None, (words.conditions(result), *result.notes)))
    if not is_saved:
        out.print("\nAdd --out DIR to get the fitted case, ready for `size`, and a report.")


def _print_lines(title: str, lines: Iterable[str]) -> None:
    if listed := list(lines):
        out.print(f"\n{title}", style="bold")
    for line in listed:
        out.print(f"  {printable(line)}", soft_wrap=True)
