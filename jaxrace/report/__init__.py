"""A result for people: words, tables, plots and pages."""

# No imports here: the command line takes `words` and `worth` without matplotlib, jinja2 or plotly.
