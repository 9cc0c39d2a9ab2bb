"""Scenes and lessons as single HTML files, which work offline and from any static host.

The engine computes every picture and sentence beforehand, and the page only chooses which to show,
through the app's own player. Read `document.py` first, which says what a page holds and packs it.
`scene_page.py` fills a page from a scene, for each combination of the sliders in `sliders.py`, and
`lesson_page.py` fills one from lessons. `browser/` has the script that shows either.
"""
