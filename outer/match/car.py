"""The logged car: a case with one race and one pack, and the changes that a match makes to it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from jaxrace.case import Case, Design, load_case
from jaxrace.figures import figures_of
from jaxrace.model.system import System
from jaxrace.system import build_system

START_SOC, START_C, REGEN = "race.start_soc", "thermal.start_c", "vehicle.max_regen_kw"


@dataclass(frozen=True)
class LoggedCar:
    """A case and the changes to it, which are under dotted keys and apply to `given` in order."""

    given: Case
    changes: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, case: Case, design: Design) -> "LoggedCar":
        counts = {"pack.series": design.series, "pack.parallel": design.parallel}
        alone = {"race.start_speed_mps": 0, "race.best_time_s": None, "scoring": None}
        alone |= {"search.vary": None, "uncertain": None}
        return cls(load_case(replace(case, cells=(design.cell,)), counts | alone))

    def changed(self, changes: Mapping[str, Any]) -> "LoggedCar":
        return LoggedCar(self.given, self.changes | dict(changes))

    def applied_to(self, case: Case) -> Case:
        """The case that this car was taken from, with the changes. Its other cells and motors stay.

        A start above the fitted top speed is lowered to it.
        """
        place = [cell.name for cell in case.cells].index(self.given.cell.name)
        changes = {key: value for key, value in self.changes.items() if not key.startswith("cell.")}
        cell = self.case.cell.model_dump(mode="json", exclude_none=True)
        for axle, motors in case.motor_lists.items():
            if len(motors) > 1:
                fitted = self.case.motors[axle]
                changes = {k: v for k, v in changes.items() if not k.startswith(f"motor.{axle}.")}
                listed = (fitted if motor.name == fitted.name else motor for motor in motors)
                changes[f"motor.{axle}"] = [
                    m.model_dump(mode="json", exclude_none=True) for m in listed
                ]
        top = self.case.vehicle.top_speed_mps or math.inf
        for k, race in enumerate(case.races):
            changes |= {f"race.{k}.start_speed_mps": top} if race.start_speed_mps > top else {}
        return load_case(case, changes | {f"pack.cells.{place}": cell})

    @cached_property
    def case(self) -> Case:
        return load_case(self.given, self.changes)

    @cached_property
    def design(self) -> Design:
        return self.case.design()

    @cached_property
    def figures(self) -> dict[str, float]:
        return figures_of(self.case, self.design)

    @property
    def is_cooled_by_one_figure(self) -> bool:
        """Whether `thermal.cooling_w_per_k` cools the cells, and not air or their own figure."""
        return (
            "thermal.cooling_w_per_k" in self.figures and "cell.cooling_w_per_k" not in self.figures
        )

    def system(self, figures: Mapping[str, float] | None = None) -> System:
        """The car's `System` with these parameters replaced. Keys that it lacks have no effect."""
        return build_system(self.case, self.design, self.figures | dict(figures or {}))
