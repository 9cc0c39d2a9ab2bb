"""Fills numba's cache and the story's, so that no user of the image waits for compilation.

numba compiles a kernel at its first call. So this draws the pages for each kind of data, and runs
each solver once.
"""

from kmo_core.scenes.scene import Scene
from kmo_core.scenes.settings import OPENING, Settings
from kmo_core.teaching.lessons import LESSONS
from kmo_core.teaching.page_pictures import PAGE_PICTURES
from kmo_core.teaching.story.telling import numbers_json

SMALL = Settings(n=12, clusters=2, outliers=1, k=2, m=1, budget=2)
SCENES = [
    Scene(OPENING),
    Scene(Settings(n=30_000, z=1.0)),  # too large for a table of distances
    Scene(Settings(data="geometric", n=12_000, z=1.0)),
    Scene(Settings(data="cities", k=4, m=4, z=1.0)),
    Scene(Settings(centers="free")),
    Scene(Settings(centers="free", z=1.0)),
    *(Scene(SMALL).but(solver=solver) for solver in ("exact", "leaders", "net")),
    Scene(SMALL).but(subject="cells"),
    Scene(SMALL).but(solver="leaders", group="side", quotas=(("west", 1), ("east", 1))),
]

for scene in SCENES:
    for draw in PAGE_PICTURES.values():
        draw(scene)
for lesson in LESSONS.values():
    lesson.answer_picture()
numbers_json()
