"""Pictures as pure functions of the engine's results.

Traces are plain Plotly dictionaries, because building graph objects would take longer than the
clustering. In a notebook, `picture.figure(cursor)` gives a Plotly figure.
"""
