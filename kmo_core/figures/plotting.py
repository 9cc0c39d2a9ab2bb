"""`plot`: the app's pictures as plain Plotly figures, for notebooks."""

from collections.abc import Mapping, Sequence
from textwrap import wrap
from typing import Any

from kmo_core.checking.check import Check
from kmo_core.checking.given import of_coreset
from kmo_core.checking.methods import Draw, FinishedCoresets
from kmo_core.checking.sizes import study_beside_built_ins
from kmo_core.checking.study import CoresetStudy
from kmo_core.coresets.building import Builder
from kmo_core.coresets.weighted import WeightedCoreset
from kmo_core.errors import InputError
from kmo_core.figures import style
from kmo_core.figures.answers import answer_legend, answer_panel, data_picture
from kmo_core.figures.checks import coreset_picture, worst_case_picture
from kmo_core.figures.picture import Picture
from kmo_core.figures.plane import Plane, lay_out
from kmo_core.figures.study import study_figure
from kmo_core.figures.suggestion import evidence_figure
from kmo_core.problem import Problem
from kmo_core.solution import Solution
from kmo_core.suggesting.suggestion import Suggestion

_DOMAINS = ((0, 0.5), (0.6, 1))  # of two panels side by side; the gap holds the second one's axis
_LINE = 110  # characters that fit a notebook's width, since Plotly does not wrap a title


def plot(
    problem: Problem | Suggestion,
    result: Solution
    | WeightedCoreset
    | Check
    | CoresetStudy
    | Sequence[Check]
    | Mapping[str, Check]
    | None = None,
) -> Any:
    """Draw the data, or a result on it, as a Plotly figure.

    Parameters
    ----------
    problem : Problem or Suggestion
        The data. More than two dimensions are projected onto a plane. Names from `read` or from a
        DataFrame appear as labels and on hovering. A suggestion is drawn as its evidence, and
        takes no `result`.
    result : Solution, WeightedCoreset, Check, CoresetStudy, or a list or dict of Check, optional
        A solution is drawn as clusters and outliers, a coreset as points whose area is their
        weight, and a check as its worst centers beside all errors found. A study is drawn as worst
        error against size, with a line for each method's median and a band for its range, sized
        for one column of a paper. Several checks are drawn likewise, beside kmo's own methods.

    Returns
    -------
    plotly.graph_objects.Figure
        A notebook shows it. Elsewhere, call its `show` or `write_html`. With the package kaleido
        installed, `write_image("figure.pdf")` saves a PDF, and likewise an SVG.

    Raises
    ------
    InputError
        If `result` is of another type, or belongs to other data.

    Examples
    --------
    >>> from kmo_core import Points, Problem, plot, solve
    >>> problem = Problem(Points([[0, 0], [1, 0], [2, 0], [9, 9]]), k=1, m=1)
    >>> type(plot(problem, solve(problem))).__name__
    'Figure'
    """
    if isinstance(problem, Suggestion) and result is None:
        return evidence_figure(problem)
    if not isinstance(problem, Problem):
        raise InputError(f"plot takes a Problem first, not {type(problem).__name__}.")
    if isinstance(result, list | tuple):
        result = {f"Coreset {at + 1}": check for at, check in enumerate(result)}
    if isinstance(result, Mapping):
        return _compared(problem, result)
    if isinstance(result, CoresetStudy):
        _require_same_data(problem, result.problem.space.n_clients)
        return study_figure(result)
    plane = lay_out(problem.dataset)
    return _figure(_picture(plane, problem, result), repr(problem if result is None else result))


def _picture(plane: Plane, problem: Problem, result: object) -> Picture:
    if result is None:
        return data_picture(plane, problem)
    if isinstance(result, Solution):
        _require_same_data(problem, len(result.labels))
        return Picture([answer_panel(plane, problem, result, "")], answer_legend(plane, problem))
    if isinstance(result, WeightedCoreset):
        return coreset_picture(plane, of_coreset(problem, result))
    if isinstance(result, Check):
        _require_same_data(problem, result.evaluator.problem.space.n_clients)
        return worst_case_picture(plane, result)
    raise InputError(
        f"plot draws a solution, a coreset, checks or a study, not {type(result).__name__}."
    )


def _compared(problem: Problem, checks: Mapping[Any, Any]) -> Any:
    if not checks or not all(isinstance(check, Check) for check in checks.values()):
        raise InputError("To compare coresets, give plot their results from check_coreset.")
    if any(check.evaluator.problem is not problem for check in checks.values()):
        raise InputError("Coresets can be compared only if all were checked on this very problem.")
    first = next(iter(checks.values()))
    evaluator, is_free = first.evaluator, any(check.is_free for check in checks.values())
    own = {str(name): FinishedCoresets([Draw(c.coreset, check=c)]) for name, c in checks.items()}
    builder = Builder(problem, evaluator.best, evaluator.seed)
    study = study_beside_built_ins(evaluator, builder, own, is_free, tests_bias=False)
    return study_figure(study, first.epsilon)


def _require_same_data(problem: Problem, n: int) -> None:
    if n != problem.space.n_clients:
        raise InputError(
            f"The result has {n:,} points, but the problem {problem.space.n_clients:,}."
        )


def _figure(picture: Picture, title: str) -> Any:
    figure = picture.figure()
    if len(picture.panels) > 1:
        _add_beside(figure, picture.figure(panel=1))
    lines, keys = _wrapped(title), _wrapped(" · ".join(picture.legend))
    is_chart = any(panel.view is None for panel in picture.panels)
    top, bottom = 30 + 20 * len(lines) + 20 * is_chart, 10 + 18 * len(keys) + 50 * is_chart
    below = {"xref": "paper", "yref": "paper", "x": 0, "y": 0, "xanchor": "left", "yanchor": "top"}
    figure.add_annotation(
        text="<br>".join(keys), yshift=-4 - 50 * is_chart, showarrow=False, align="left", **below
    )
    font = {"size": 15, "color": style.INK}
    return figure.update_layout(
        title={"text": "<br>".join(lines), "font": font, "x": 0.01, "y": 0.96, "yanchor": "top"},
        margin={"l": 70 if picture.panels[0].view is None else 10, "r": 15, "t": top, "b": bottom},
        height=440 + top + bottom,
    )


def _add_beside(figure: Any, chart: Any) -> None:
    figure.update_traces(showlegend=False)
    figure.add_traces([trace.update(xaxis="x2", yaxis="y2") for trace in chart.data])
    for shape in chart.layout.shapes:
        figure.add_shape(shape.update(xref="x2 domain", yref="y2"))
    figure.update_layout(
        xaxis_domain=_DOMAINS[0],
        xaxis2=chart.layout.xaxis.update(domain=_DOMAINS[1], anchor="y2").to_plotly_json(),
        yaxis2=chart.layout.yaxis.update(anchor="x2").to_plotly_json(),
        showlegend=True,
        legend=chart.layout.legend.update(x=1, xanchor="right"),
    )


def _wrapped(text: str) -> list[str]:
    return [style.plain_text(line) for line in wrap(text, _LINE)]
