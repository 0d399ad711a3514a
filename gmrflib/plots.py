"""Figures of a result. Each function returns a matplotlib Figure and leaves pyplot alone."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from gmrflib.errors import InputError
from gmrflib.report.figures import search
from gmrflib.report.front.figure import figure_of
from gmrflib.report.front.result import ParetoResult, front_summary
from gmrflib.report.result import Result, findings_of

__all__ = ["convergence", "front", "maps", "slices", "tradeoff"]


def convergence(result: Result) -> Figure:
    """The estimate at the incumbent against replications, and the confidence if it was tracked.

        gmrflib.plots.convergence(result).savefig("convergence.png")

    Args:
        result: A search's result. With limits, an early incumbent may be cheap and miss them.
    """
    return search.convergence(findings_of(result))


def front(result: ParetoResult) -> Figure:
    """The listed settings by number, with two standard errors, today's setting and the others that
    were tried. Three objectives get a panel for each pair.

        gmrflib.plots.front(result).savefig("front.png")

    Args:
        result: The result of `pareto`.
    """
    if not isinstance(result, ParetoResult):
        raise InputError(
            "plots.front takes the result of gmrflib.pareto. For a search with one objective and "
            "a limit, use plots.tradeoff."
        )
    return figure_of(front_summary(result))


def maps(result: Result, variables: Sequence[str] | None = None) -> Figure:
    """The estimated mean, its standard error and the visited points, over two variables.

        gmrflib.plots.maps(result, ["nurses", "doctors"]).savefig("maps.png")

    Ground that is predicted to miss a limit is grey. If the objective is known exactly, the
    probability of meeting the limits takes the standard error's place.

    Args:
        result: A search's result.
        variables: Two names; by default the first two. The others stay at the answer, though all
            visits are shown.
    """
    return search.maps(findings_of(result), variables)


def slices(result: Result, variables: Sequence[str] | None = None) -> Figure:
    """The estimated mean along each variable, with the others at the answer.

        gmrflib.plots.slices(result, ["nurses"]).savefig("slices.png")

    Values that are predicted to miss a limit are shaded.

    Args:
        result: A search's result.
        variables: The names to show; by default all that vary.
    """
    return search.slices(findings_of(result), variables)


def tradeoff(result: Result, limit: str | int = 0) -> Figure:
    """The best objective against a limit's level: what a stricter one costs, or a looser one saves.

        gmrflib.plots.tradeoff(result, "wait").savefig("wait.png")

    Each step is a point that probably meets that level and the other limits. The numbers are those
    of `result.tradeoff(limit)`, and are rough far from the level that was searched for.

    Args:
        result: The result of a search with `output_constraints`.
        limit: Its text, its left side or its position.
    """
    return search.tradeoff(findings_of(result), limit)
