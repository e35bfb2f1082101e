"""scikit-optimize's Gaussian process, from arrays to arrays, in this process or in one beside it.

Its import takes as long as several solves, and a thread would share the interpreter's lock with
them. So a study runs this file as a script, which is why it imports nothing of ours.
"""

import atexit
import gc
import os
import pickle
import subprocess
import sys
import threading
import warnings
from contextlib import suppress
from types import SimpleNamespace
from typing import Any

import numpy as np

_NOISE = 1e-9
_beside: list["subprocess.Popen[bytes]"] = []
_asking = threading.Lock()


def posterior(*arguments: Any) -> tuple[Any, Any, Any, Any]:
    """As `_posterior`. A process that has died costs only time."""
    with _asking:
        for process in _beside:
            assert process.stdin is not None and process.stdout is not None
            try:
                pickle.dump(arguments, process.stdin)
                process.stdin.flush()
                return tuple(pickle.load(process.stdout))
            except Exception:
                _stop()
            except BaseException:
                # Its answer would be taken for that of the next question.
                _stop()
                raise
    return _posterior(*arguments)


def start() -> None:
    """A process that lasts as long as this one, unless it would gain nothing."""
    with _asking:
        if _beside or "skopt" in sys.modules or os.cpu_count() == 1 or hasattr(sys, "frozen"):
            return
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        with suppress(OSError):
            command = [sys.executable, "-P", __file__]
            _beside.append(
                subprocess.Popen(command, **pipes, stderr=subprocess.DEVNULL, env=environment)
            )
            atexit.register(_stop)


def _stop() -> None:
    while _beside:
        with suppress(OSError), _beside.pop() as process:
            process.kill()


def _posterior(
    points: Any, values: Any, features: Any, targets: Any, seed: int, scales: Any = None
) -> tuple[Any, Any, Any, Any]:
    """At the `features`: the mean, its spread, and the expected improvement on the `targets`.

    Last come the kernel's `scales`, which are fitted unless given.
    """
    from skopt.acquisition import gaussian_ei
    from skopt.learning import GaussianProcessRegressor
    from skopt.learning.gaussian_process.kernels import ConstantKernel, Matern

    lengths = np.ones(features.shape[1])
    kernel = ConstantKernel(1.0, (0.05, 100.0)) * Matern(lengths, (0.15, 5.0), nu=2.5)
    # The object, not the string "GP", which fails with newer scikit-learn.
    process = GaussianProcessRegressor(kernel, alpha=_NOISE, random_state=seed)
    if scales is not None:
        process.set_params(kernel=kernel.clone_with_theta(scales), optimizer=None)
    with warnings.catch_warnings():
        # A length scale at its bound, or a variance that rounds below zero, is no news.
        warnings.simplefilter("ignore")
        mean, spread = process.fit(points, values).predict(features, return_std=True)
        against_targets = SimpleNamespace(predict=lambda *_, **__: (mean - targets, spread))
        return (
            mean,
            spread,
            gaussian_ei(features, against_targets, 0.0, xi=0.0),
            process.kernel_.theta,
        )


if __name__ == "__main__":
    gc.disable()
    import skopt  # noqa: F401

    gc.freeze()
    gc.enable()
    # Until the pipe closes, as it does when the study's process ends.
    while True:
        pickle.dump(_posterior(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
        sys.stdout.buffer.flush()
