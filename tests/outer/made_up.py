"""Races whose time is a formula of the case's figures, so that every answer is known."""

from collections import Counter

from jaxrace import RaceResult
from jaxrace.figures import figures_of
from jaxrace.results.records import Appraisal
from outer.solves import workers

KINDS = {
    "screen": "coarse",
    "estimate": "representative",
    "time": "representative",
    "solve": "full",
}


def install(monkeypatch, time, status=lambda figures: "optimal"):
    """`time(figures)` also gets the job's `task`, and its `motor` if it has one. Gives the jobs."""
    jobs = Counter()

    def run(job):
        jobs[job.key] += 1
        if job.task == "appraise":
            return Appraisal(error_share=1e-4, time_without_heat_limit_s=None)
        case, design = job.setup.case, job.design
        figures = figures_of(case, design)
        told = {"task": job.task, "motor": next((m.name for m in case.motors.values()), None)}
        told |= {"mass_kg": design.mass_kg}
        if (outcome := status(figures | told)) != "optimal":
            return RaceResult(case, design, outcome, "made up", iterations=9)

        def slope(key):
            step = 1e-6 * (abs(figures[key]) or 1)
            above, below = (time(figures | told | {key: figures[key] + h}) for h in (step, -step))
            return (above - below) / (2 * step)

        slopes = {key: slope(key) for key in figures}
        seconds, kind = time(figures | told), KINDS[job.task]
        return RaceResult(
            case, design, "optimal", "", kind, seconds, error_s=0.0, sensitivities=slopes
        )

    monkeypatch.setattr(workers, "run", run)
    return jobs
