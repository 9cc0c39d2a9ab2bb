"""What the app computes, without Streamlit. A scene is a data set with the app's settings.

Read `settings.py` first, the table of settings, and then `scene.py`, which computes a scene's
results in stages and memoizes each. `comparison.py` and `checks.py` add the stages of the Compare
and Check pages. `cache.py` is the least-recently-used (LRU) cache that all users share, and
`scheduling.py` schedules their computations. `files.py` saves a scene as JSON, `script.py` exports
it as Python, and `advice.py` fits error messages to the app's controls. `results.py` has the
Results page's stages, and `command.py` the command that repeats them.
"""
