"""The story: an interactive explanation of the paper's algorithm, in the app or as one HTML file.

Read `story.toml` first, which has every word in the order of the screens. `telling.py` joins those
words (`text.py`) with the numbers and with the scripts in `browser/`. The numbers of the first
screens come from `opening.py`, which needs no compiled kernel. The engine computes the rest, in
`steps.py` for the main path and `trips.py` for the side trips, and `store.py` keeps them on disk.
In `browser/`, start with `path.js`, which lists the screens. `numbers.js` describes what they get.
"""
