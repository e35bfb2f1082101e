"""The laws of the car and its battery, as pure JAX functions in SI units and 64 bits.

Every law serves NumPy arrays too, with nothing to compile.
docs/mathematics.md gives the equations.
"""

import jax

jax.config.update("jax_enable_x64", True)
