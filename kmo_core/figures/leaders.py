"""The animation of leader guessing, one of the plain solvers, on its best guess.

A leader is the point of a cluster that is nearest to its center. The solver itself is in
`reduction/plain/leaders.py`.
"""

from dataclasses import replace

import numpy as np

from kmo_core.figures import layers, style
from kmo_core.figures.lens import Reach, box_around
from kmo_core.figures.marks import Marker, Marks
from kmo_core.figures.picture import Frame, Panel, Picture
from kmo_core.figures.plane import Plane
from kmo_core.figures.regions import Balls
from kmo_core.reduction.plain.leaders import Guess, count_guesses, explain_guess
from kmo_core.solvers.table import CostTable
from kmo_core.support.arrays import Ints
from kmo_core.support.wording import number

# Guessed distances are rounded to powers of 1 + ε. The solver's own, finer rounding mostly leaves
# one candidate per leader, which would show nothing.
_EPSILON = 1.0
_GREEDY_STEP = 3  # the index in `STEPS` of continuous greedy, which is skipped under a matroid

STEPS = (
    "Guess each cluster's leader: its point nearest the center",
    "Guess how far each leader is from its center",
    "The sites at that distance are the candidates",
    "Continuous greedy gives each candidate a share",
    "Keep one candidate per leader",
)
_STEP_WITH_QUOTAS = "Local search picks one candidate per leader, within the quotas"


def guess_picture(plane: Plane, table: CostTable, clients: Ints) -> Picture:
    """Animate the best guess for `table`, which has no outliers and a column for each client."""
    guess = explain_guess(table, _EPSILON)
    leaders, hues = clients[guess.leaders], np.arange(len(guess.leaders))
    sites = table.sites[np.concatenate(guess.candidates)]
    owner = np.repeat(hues, [len(rows) for rows in guess.candidates])
    has_shares = table.matroid is None
    shares = np.concatenate(guess.shares) if has_shares else np.zeros(len(sites))
    names = [f"candidate: {style.plain_text(plane.dataset.site_name(site))}" for site in sites]
    star: Marker = {"symbol": "star", "size": 18, "line": {"color": style.INK, "width": 1}}
    stars = layers.dots(
        plane, plane.xy[leaders], plane.names(leaders), **star | style.colored(hues)
    )
    square = style.colored(owner) | {"symbol": "square", "opacity": 0.6}
    even = layers.dots(plane, plane.site_xy[sites], names, **square | {"size": 15})
    sized = even | {"marker": even["marker"] | {"size": 6 + 22 * np.sqrt(shares)}}
    chosen = table.sites[guess.choice]
    centers = layers.center_marks(
        plane, plane.site_xy[chosen], hues, layers.center_hover(plane, chosen)
    )
    circles = _circles(plane, leaders, guess)
    bar = style.bars(shares, names, owner)

    counts = ", ".join(str(len(rows)) for rows in guess.candidates)
    texts = [
        f"This is the best of {count_guesses(table, _EPSILON):,} guesses. The stars are its "
        "leaders. Distances are rounded to powers of 2, so that the candidates are easy to see.",
        f"The guessed distances to the centers are {', '.join(map(number, guess.radii))}. "
        "At distance 0, the leader is the center.",
        f"Candidate sites per leader: {counts}. If the guess is right, they include the centers.",
        "Step by step, each leader gives a small share to the candidate that lowers the cost most.",
        f"{'Rounding' if has_shares else 'Local search'} keeps one candidate each. They cost "
        f"{number(guess.cost)} on the coreset without T.",
    ]
    shown = [[stars], [*circles, stars], *([*circles, marks, stars] for marks in (even, sized))]
    shown.append([*circles, stars, centers])
    if not has_shares:
        del shown[_GREEDY_STEP], texts[_GREEDY_STEP]
    frames = [
        Frame([on_map, [bar] * (line >= _GREEDY_STEP)][: 1 + has_shares], text, line, pace=2)
        for line, (on_map, text) in enumerate(zip(shown, texts, strict=True))
    ]
    x = {"range": [0.4, len(sites) + 0.6], "showticklabels": False, "showgrid": False}
    chart = Panel([], style.chart_layout("candidate sites", "share", x=x, y={"range": [0, 1.05]}))
    kept = np.unique(clients[table.demand.weights > 0])
    points = layers.dots(plane, plane.xy[kept], plane.names(kept), color=style.MUTED)
    base = layers.map_panel(
        plane, [*layers.backdrop(plane), layers.gray_points(plane, style.GRID), points]
    )
    keys = layers.legend(plane, "★ leader", "■ candidate site", style.CENTER_KEY)
    view = box_around(plane.xy[kept], 0.15)
    base = replace(base, view=view, reach=Reach.of(np.vstack([plane.xy, plane.site_xy]), view))
    if has_shares:
        return Picture([base, chart], keys, frames, STEPS)
    return Picture([base], keys, frames, (*STEPS[:_GREEDY_STEP], _STEP_WITH_QUOTAS))


def _circles(plane: Plane, leaders: Ints, guess: Guess) -> list[Marks]:
    """A circle at the guessed distance around each leader, if the plane keeps distances."""
    if plane.lift is None:
        return []
    balls = Balls(plane, plane.dataset.space.n_sites + leaders)
    return [
        layers.path(balls.outline(at, radius), style.color(at), 2)
        for at, radius in enumerate(guess.radii)
    ]
