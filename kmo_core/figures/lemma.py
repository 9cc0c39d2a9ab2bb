"""Lemma 2, ring by ring: the error of sampling, and what dropping whole samples adds to it."""

import numpy as np
import pandas as pd

from kmo_core.checking.lemma import Lemma
from kmo_core.figures import style
from kmo_core.figures.checks import SIGN_KEY, signed_percent
from kmo_core.figures.marks import Marks
from kmo_core.figures.picture import Panel, Picture
from kmo_core.support.arrays import Floats
from kmo_core.support.numerics import PROOF_TOLERANCE


def lemma_picture(lemma: Lemma) -> Picture:
    true, by_weight, by_samples = np.array(
        [(row.true, row.by_weight, row.by_samples) for row in lemma.rows]
    ).T
    with np.errstate(invalid="ignore"):  # unreachable rings have no share
        sampling, rule = np.array([by_weight - true, by_samples - by_weight]) / (lemma.true or 1)
    differing = int((np.abs(rule) > PROOF_TOLERANCE).sum())
    top = 1.1 * max(np.abs(s).max(initial=1e-4, where=np.isfinite(s)) for s in (sampling, rule))
    rule_text = "Lemma 2 drops whole samples, ring by ring"
    panels = [
        Panel(
            *_bars(lemma, sampling, top),
            "The error of each ring's samples",
            signed_percent(lemma.error_by_weight),
            "With the farthest m units of weight dropped"
            + f". {rule_text}, which here gives the same" * (not differing),
        )
    ]
    if differing:
        added = signed_percent(lemma.error_by_samples - lemma.error_by_weight)
        subtitle = f"{rule_text}. That changes {differing:,} of {len(rule):,}"
        panels.append(
            Panel(*_bars(lemma, rule, top), "What the paper's rule adds", added, subtitle)
        )
    return Picture(panels, ["at the worst centers found with all m left out", SIGN_KEY])


def _bars(lemma: Lemma, shares: Floats, top: float) -> tuple[list[Marks], style.Layout]:
    names = [f"center {row.ring.center + 1}, ring {row.ring.level}" for row in lemma.rows]
    bars = style.bars(shares, names, np.where(shares > 0, 5, 0))
    y = {"tickformat": "+.2~%", "range": [-top, top], "zeroline": True}
    y["zerolinecolor"] = style.MUTED
    layout = style.chart_layout("rings, center by center", "share of the true cost", y=y)
    layout["margin"] = layout["margin"] | {"l": 70}
    return [bars], layout


def lemma_table(lemma: Lemma) -> pd.DataFrame:
    columns = ["center", "ring", "points", "outliers", "weight w", "samples dropped"]
    columns += ["true cost", "cost as stated", "cost by weight"]
    rows = [
        (
            *(row.ring.center + 1, row.ring.level, row.ring.size, row.outliers, row.weight),
            *(row.dropped, row.true, row.by_samples, row.by_weight),
        )
        for row in lemma.rows
    ]
    return pd.DataFrame(rows, columns=columns)
