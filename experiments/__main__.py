"""Run every experiment."""

import sys

from experiments import (
    convex_sizing,
    design_variables,
    efficiency_plane,
    equivalent_resistance,
    gradient_check,
    ocv_curve,
    one_lap,
    race_envelopes,
    search_seeds,
    series_parallel,
    sizing_by_model,
    step_size,
    uncertain_inputs,
)
from experiments.command import main

EXPERIMENTS = (
    ocv_curve.EXPERIMENT,
    sizing_by_model.EXPERIMENT,
    race_envelopes.EXPERIMENT,
    one_lap.EXPERIMENT,
    convex_sizing.EXPERIMENT,
    step_size.EXPERIMENT,
    equivalent_resistance.EXPERIMENT,
    efficiency_plane.EXPERIMENT,
    search_seeds.EXPERIMENT,
    series_parallel.EXPERIMENT,
    gradient_check.EXPERIMENT,
    design_variables.EXPERIMENT,
    uncertain_inputs.EXPERIMENT,
)

if __name__ == "__main__":
    sys.exit(main(EXPERIMENTS))
