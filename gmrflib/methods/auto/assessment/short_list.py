"""The points that a confirmation compares with the answer."""

import numpy as np

from gmrflib.arrays import Ints, Point, among, as_point
from gmrflib.methods.auto.assessment.candidates import Candidates, neighbours
from gmrflib.models import tuning


def short_list(candidates: Candidates) -> dict[Point, str]:
    """Each with its role. The model names the strongest neighbours and rivals. In case it has
    smoothed a well away, the data's own favourites and the floors of other valleys join them."""
    surrogates, answer = candidates.surrogates, np.array([candidates.answer])
    context = surrogates.context
    listed = {candidates.answer: "answer"}

    def add(points: Ints, count: int, role: str) -> None:
        if surrogates.objective is None and not candidates.seeking:  # A dearer point cannot win.
            bar = surrogates.known(answer)[0] - (context.delta or 0.0)
            points = points[surrogates.known(points) < bar]
        new = [point for point in map(as_point, points) if point not in listed]
        listed.update(dict.fromkeys(new[:count], role))

    win_chances = candidates.points[np.argsort(-candidates.log_win_chance, kind="stable")]
    steps = neighbours(surrogates, candidates.answer)
    add(win_chances[among(win_chances, steps)], tuning.NEIGHBOURS, "neighbour")
    favourites = surrogates.points[surrogates.observed_order.argsort()]
    for rivals in (win_chances, favourites, _floors(candidates)):
        add(rivals, tuning.RIVALS, "rival")
    for baseline in context.starts[:1]:
        if baseline != candidates.answer and surrogates.allowed(np.array([baseline]))[0]:
            listed[baseline] = "baseline"
    return listed


def _floors(candidates: Candidates) -> Ints:
    """The better half of the candidates, by how far each is from any that is predicted to be
    better still (Preuss's nearest-better clustering)."""
    order = np.argsort(-candidates.merit, kind="stable")
    points = candidates.points[order[: (len(order) + 1) // 2]]
    distances = candidates.surrogates.lattice.squared_distances(points, points)
    distances[np.triu_indices(len(points))] = np.inf
    return np.asarray(points[np.argsort(-distances.min(axis=1), kind="stable")])
