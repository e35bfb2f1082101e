"""What a match has found so far, and which parameters the user asked it to fit."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

from jaxrace.errors import NotConvergedError
from jaxrace.fitting.estimate import ParameterFit, Unknown
from jaxrace.results.match import Fitted
from outer.match import priors
from outer.match.car import LoggedCar

# What a key means when a case leaves it out, if that is a number.
_LEFT_OUT = {"tyre.": 0.0, "driver.": 1.0, "vehicle.auxiliary_power_w": 0.0}
_DIGITS = 5
_UNMOVED, _ON_ZERO = 0.02, 1e-4  # as shares of a value's uncertainty
_AS_NONE = 0.02  # a bound this low only says that the car has none of something


@dataclass
class Findings:
    """The state of a match. `wanted` is None to fit the usual parameters.

    `conditions` belong to the log and not to the car: each is a value and its uncertainty.
    """

    car: LoggedCar
    wanted: Collection[str] | None = None
    fitted: dict[str, Fitted] = field(default_factory=dict)
    not_fitted: dict[str, str] = field(default_factory=dict)
    changed: dict[str, str] = field(default_factory=dict)
    conditions: dict[str, tuple[float, float]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._originals = self.car.changed({"pack.model": "auto"}).figures

    def wants(self, key: str) -> bool:
        return self.wanted is None or key in self.wanted

    def wanted_among(self, usual: Iterable[Unknown], others: tuple[str, ...]) -> list[Unknown]:
        """The wanted ones of the `usual` unknowns, and of the keys that match `others`."""
        unknowns = {unknown.key: unknown for unknown in usual if self.wants(unknown.key)}
        for key in self.wanted or ():
            if key not in unknowns and priors.is_among(key, others) and key in self.car.figures:
                unknowns[key] = priors.of_any(self.car, key)
        return list(unknowns.values())

    def unanswered(self) -> dict[str, str]:
        """The wanted keys that no fit reported on, each with the reason for the user."""
        silent = set(self.wanted or ()) - self.fitted.keys() - self.not_fitted.keys()
        return dict.fromkeys(sorted(silent), "This log does not show it.")

    def record(self, key: str, value: float, uncertainty: float) -> None:
        value = float(f"{value:.{_DIGITS}g}") if abs(value) > _ON_ZERO * uncertainty else 0.0
        default = next((v for start, v in _LEFT_OUT.items() if key.startswith(start)), None)
        was = self._originals.get(key, default)
        if was is not None and abs(value - was) < _UNMOVED * uncertainty:
            self.not_fitted[key] = f"The log bears out the case: {was:g} ± {uncertainty:.2g}."
            return
        self.fitted[key] = Fitted(value=value, was=was, uncertainty=uncertainty)
        self.not_fitted.pop(key, None)
        self.car = self.car.changed({key: value})

    def add(
        self, estimate: ParameterFit, unknowns: Sequence[Unknown], reported: Collection[str] = ()
    ) -> None:
        """Record a fit. Its nuisance parameters become `conditions`, unless they are `reported`."""
        keys = [u.key for u in unknowns if u.held is not None or u.key in reported]
        if not estimate.converged:
            raise NotConvergedError(
                f"The fit of {', '.join(keys)} did not converge. Check the log's units and the "
                "case's figures, or fit fewer keys with --fit."
            )
        for key, uncertainty in estimate.uncertainty.items():
            if key in keys:
                self.record(key, estimate.values[key], uncertainty)
            else:
                self.conditions[key] = (estimate.values[key], uncertainty)
        self.not_fitted |= {key: why for key, why in estimate.reasons.items() if key in keys}
        self.warnings += [
            f"{key} ends on its bound of {estimate.values[key]:.3g}, so another figure of the "
            "case, such as the mass, or a unit of the log is likely to be wrong."
            for key in estimate.at_bounds
            if key in keys and estimate.values[key] > _AS_NONE
        ]
