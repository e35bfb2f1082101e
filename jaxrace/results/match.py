from jaxrace.results.records import Record


class Fitted(Record):
    value: float
    was: float | None
    uncertainty: float
