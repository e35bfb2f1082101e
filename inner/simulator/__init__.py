"""A driver who follows settings, simulated on the same declared laws and limits as IPOPT reads.

A backward pass finds the highest speed at each node from which the car can still make every
corner. A forward pass then drives under that ceiling, as hard as the limits allow.
"""

from inner.simulator.run import Run
from inner.simulator.simulator import Simulator

__all__ = ["Run", "Simulator"]
