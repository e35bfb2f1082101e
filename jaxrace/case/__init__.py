"""A study's input (`Case`), one candidate pack (`Design`), and the loading of a case file."""

from jaxrace.case.case import Case
from jaxrace.case.design import Design
from jaxrace.case.load import load_case

__all__ = ["Case", "Design", "load_case"]
