"""From a case's parameters to the model's `System`, in SI units."""

from jaxrace.system.build import build_system, system_of, with_air

__all__ = ["build_system", "system_of", "with_air"]
