"""The case: its tables, its rules, and one pack of it."""

from jaxrace.case.case import Case
from jaxrace.case.design import Design
from jaxrace.case.load import load_case

__all__ = ["Case", "Design", "load_case"]
