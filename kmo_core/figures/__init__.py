"""Maps, charts and animations, as pure functions of the engine's results.

Read `picture.py` first: every figure is a `Picture`, which holds panels and, for an animation,
frames. `plane.py` gives the data two-dimensional positions, by PCA, a map projection or
multidimensional scaling, and `lens.py` keeps distant points in sight with a focus-plus-context
distortion. `layers.py` builds the traces that maps share. On top of these, `answers.py` draws a
clustering, `rings.py` and `enumeration.py` animate the paper's algorithm, `landscape.py` draws the
Lagrangian lower bound, and `checks.py` draws a coreset's error. `browser/` is the player that shows
a `Picture`, with any tiles of `board.py`, in the app or in the offline page of `html.py`.

Traces are plain Plotly dictionaries, because building graph objects would take longer than the
clustering. In a notebook, `picture.figure(cursor)` gives a Plotly figure. Throughout, `xy` is an
array of positions in the plane, one per row, and an array of `hues` holds indices into
`style.PALETTE`.
"""
