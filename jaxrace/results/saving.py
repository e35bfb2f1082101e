"""Results as JSON documents: the `--json` summary, plus what it takes to load them again."""

import json
from collections.abc import Callable
from dataclasses import fields, replace
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from jaxrace.case import Case, Design, load_case
from jaxrace.case.battery_model import MODELS
from jaxrace.case.variation import settled
from jaxrace.errors import InputError
from jaxrace.files.text import read_text
from jaxrace.results.profile import Profile
from jaxrace.results.race import RaceResult
from jaxrace.results.records import FORMAT_VERSION
from jaxrace.results.sizing import SizingResult

Result = RaceResult | SizingResult
_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)
_PACKAGES = ("jaxrace", "jax", "casadi", "cvxpy", "clarabel", "scikit-optimize", "numpy")


def result_document(result: Result) -> dict[str, Any]:
    if isinstance(result, RaceResult):
        document = race_document(result)
    else:
        document = result.to_dict() | {
            "races": [race_document(race) for race in result.races],
            "surrogate": [prediction.model_dump() for prediction in result.surrogate],
        }
    return document | {"versions": versions(), "case": result.case.to_dict()}


def load_result(path: str | Path) -> Result:
    """Read what `--out` or `save` wrote: the folder, or its result.json."""
    if (path := Path(path)).is_dir():
        only_match = (path / "match.json").is_file() and not (path / "result.json").exists()
        path /= "match.json" if only_match else "result.json"
    document = read_document(path)
    try:
        case = load_case(document["case"])
        if "evaluations" not in document:
            return race_from(document, *_raced_in(document, case))
        races = tuple(
            race_from(race, *_raced_in(race, case.only(number)))
            for number, race in enumerate(document["races"], start=1)
        )
        return _build(SizingResult, document, case=case, races=races)
    except (KeyError, TypeError, ValueError, AttributeError, InputError) as error:
        raise InputError(f"{path} is damaged: {str(error).splitlines()[0]}") from None


def race_document(result: RaceResult) -> dict[str, Any]:
    """A race as JSON data, with all that `race_from` needs except the case."""
    real = {"strategy_race": race_document(result.strategy_race)} if result.strategy_race else {}
    return (
        result.to_dict()
        | real
        | {
            "sensitivities": result.sensitivities,
            "relaxation": result.relaxation and result.relaxation.model_dump(),
            "profile": result.profile and result.profile.to_dict(),
        }
    )


def race_from(document: dict[str, Any], case: Case, design: Design) -> RaceResult:
    profile = document["profile"] and Profile.from_dict(document["profile"])
    real = (
        race_from(document["strategy_race"], case, design) if "strategy_race" in document else None
    )
    return _build(
        RaceResult, document, case=case, design=design, profile=profile, strategy_race=real
    )


def versions() -> dict[str, str]:
    return {name: version(name) for name in _PACKAGES}


def read_document(path: Path) -> dict[str, Any]:
    # Not `parse_json`, which reads every number as a float: a case's counts must stay whole.
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError):
        raise InputError(f"{path} is not a jaxrace result: it is not valid JSON.") from None
    if isinstance(document, dict) and {"log", "fitted"} <= document.keys():
        raise InputError(
            f"{path} is the summary of a match, not a race or a study. Read its figures with "
            f"json.load, and the fitted car with load_case({str(path.with_name('case.toml'))!r})."
        )
    if not isinstance(document, dict) or not {"format_version", "status"} <= document.keys():
        raise InputError(f"{path} is not a jaxrace result.")
    if document["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {document['format_version']}, and this jaxrace reads "
            f"{FORMAT_VERSION}. Upgrade jaxrace."
        )
    return document


def _raced_in(document: dict[str, Any], case: Case) -> tuple[Case, Design]:
    motors, changes = (
        document.get("motors", {}),
        document.get("figures", {}) | document.get("costs", {}),
    )
    case = case.with_motors(motors)
    design = case.design(**{key: document[key] for key in ("cell", "series", "parallel")})
    # In early versions, "auto" gave a cell without an OCV curve a constant voltage.
    if (model := document["model"]) != case.model_of(design.cell) and model in MODELS:
        case = replace(case, pack=case.pack.model_copy(update={"model": model}))
    return settled(
        case, replace(design, motors=tuple(motors.items()), changes=tuple(changes.items()))
    )


def _build(kind: Any, document: dict[str, Any], **given: Any) -> Any:
    """The dataclass `kind`, with each field that is not `given` validated from the document.

    Results saved by early versions lack the fields that came later, all of which may be None.
    """
    known = (f for f in fields(kind) if f.name in document or f.default is not None)
    read = (field for field in known if field.name not in given)
    return kind(
        **given, **{f.name: _adapter(f.type).validate_python(document[f.name]) for f in read}
    )
