"""The base of every table in a case or cell file, and the wording of what is wrong with one."""

from collections.abc import Iterator, Mapping
from types import NoneType
from typing import Annotated, Any, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from jaxrace.errors import InputError, suggest
from jaxrace.usual import Usual

# Strict, so that `true` or "12" is never taken for a number; whole numbers still pass.
Number = Annotated[float, Field(strict=True)]
Positive = Annotated[float, Field(strict=True, gt=0)]
NonNegative = Annotated[float, Field(strict=True, ge=0)]
Share = Annotated[float, Field(strict=True, gt=0, le=1)]
Celsius = Annotated[float, Field(strict=True, gt=-273.15)]
Count = Annotated[int, Field(strict=True, ge=1)]
AnyCase = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)


class Section(BaseModel):
    """A validated table: immutable, with no unknown keys and no NaN or infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def parse(cls, table: Any, place: str) -> Self:
        """Validate `table`, or raise an `InputError` that begins with `place`."""
        try:
            return cls.model_validate(table)
        except ValidationError as error:
            # A misspelt key also shows as a missing one, and the misspelling is the cause.
            first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
            raise InputError(f"{place} {_in_words(cls, first)}") from None

    @classmethod
    def usual(cls, key: str) -> Usual | None:
        """The usual range in the key's annotation, if it has one."""
        field = cls.model_fields[key]
        optional = (mark for kind in get_args(field.annotation) for mark in get_args(kind))
        return next((m for m in (*field.metadata, *optional) if isinstance(m, Usual)), None)

    @classmethod
    def is_continuous(cls, key: str) -> bool:
        kind = cls.model_fields[key].annotation
        optional = (get_args(each) or (each,) for each in get_args(kind) if each is not NoneType)
        return kind is float or (NoneType in get_args(kind) and next(optional)[0] is float)

    def at_most_one_of(self, *keys: str) -> None:
        """For a validator: raise if the table has two of these keys, which say the same thing."""
        if len(given := [key for key in keys if getattr(self, key) is not None]) > 1:
            raise ValueError(f"gives both {given[0]} and {given[1]}. Keep one.")

    def needs_one_of(self, *keys: str) -> None:
        self.at_most_one_of(*keys)
        if all(getattr(self, key) is None for key in keys):
            raise ValueError("needs the key " + " or ".join(f'"{key}"' for key in keys) + ".")

    def doubts(self, within: str = "") -> Iterator[str]:
        """A warning for each value outside its usual range, here and in nested tables."""
        for key, value in self:
            usual = self.usual(key) if isinstance(value, float) else None
            if usual and (doubt := usual.doubt(within + key, value)):
                yield doubt
            elif isinstance(value, Section):
                yield from value.doubts(f"{within}{key}.")
            elif isinstance(value, tuple):
                for k, item in enumerate(value):
                    if isinstance(item, Section):
                        yield from item.doubts(f"{within}{key}.{k}.")


def _in_words(section: type[Section], problem: Mapping[str, Any]) -> str:
    key = ".".join(str(part) for part in problem["loc"])
    match problem["type"]:
        case "extra_forbidden":
            *parents, word = problem["loc"]
            return f'has no key "{key}". {suggest(word, _keys(section, parents))}'
        case "missing":
            return f'needs the key "{key}".'
        case "value_error":
            return f"{key}: {problem['ctx']['error']}" if key else str(problem["ctx"]["error"])
        case "model_type":
            demand = "must be a table"
        case "int_type":
            demand = "must be a whole number"
        case "tuple_type":
            demand = "must be a list"
        case _:
            demand = problem["msg"].replace("Input should", "must").replace("valid ", "")
    return f"{key} {demand}, not {problem['input']!r:.60}.".lstrip()


def _keys(section: Any, path: list[Any]) -> list[str]:
    for key in (part for part in path if isinstance(part, str)):
        annotation = section.model_fields[key].annotation
        kinds = (annotation, *get_args(annotation))
        kinds += tuple(inner for kind in kinds[1:] for inner in get_args(kind))
        section = next((kind for kind in kinds if hasattr(kind, "model_fields")), section)
    return list(section.model_fields)
