"""Replications laid out by point, and by the seeds that points share."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gmrflib.arrays import Floats, Ints, Mask
from gmrflib.data.samples import Replication


class Block(NamedTuple):
    """Points that ran on the same seeds. `runs` has a row for each point and a column per seed."""

    at: Ints
    runs: Ints


@dataclass(frozen=True)
class Moments:
    """Of each point's outputs. `squares` is the sum of squared deviations from `mean`."""

    count: Ints
    mean: Floats
    squares: Floats
    lowest: Floats
    highest: Floats

    @property
    def sd(self) -> Floats:
        return np.asarray(np.sqrt(self.squares / np.maximum(self.count - 1, 1)))


@dataclass(frozen=True)
class Layout:
    """Distinct `points`, sorted. For each run: the position of its point, a number for its seed
    that is negative without one, and its `source` in the list that it came from.

    Runs are sorted too, so that the order in which results arrived changes nothing.
    """

    points: Ints
    at: Ints
    seeds: Ints
    source: Ints

    @classmethod
    def of(cls, replications: Sequence[Replication], kept: Mask) -> "Layout":
        source = np.flatnonzero(kept)
        runs = [replications[index] for index in source.tolist()]
        points = {point: at for at, point in enumerate(sorted({run.point for run in runs}))}
        named = sorted({run.seed for run in runs if run.seed is not None})
        numbers: dict[int | None, int] = {seed: number for number, seed in enumerate(named)}
        at = np.array([points[run.point] for run in runs], dtype=np.int64)
        seeds = np.array([numbers.get(run.seed, -1) for run in runs], dtype=np.int64)
        order = np.lexsort((np.array([run.output or 0.0 for run in runs]), seeds, at))
        return cls(np.array(list(points), dtype=np.int64), at[order], seeds[order], source[order])

    def only(self, points: Mask) -> "Layout":
        runs = points[self.at]
        at = (np.cumsum(points) - 1)[self.at[runs]]
        return Layout(self.points[points], at, self.seeds[runs], self.source[runs])

    def distinct_seeds(self, runs: Ints) -> int:
        """Among these runs. Each that has no seed counts as having its own."""
        seeds = self.seeds[runs]
        return len(np.unique(seeds[seeds >= 0])) + int((seeds < 0).sum())

    @cached_property
    def shared(self) -> Mask:
        """The runs whose seed another point has too."""
        return np.asarray((self.seeds >= 0) & (np.bincount(self.seeds + 1)[self.seeds + 1] > 1))

    @cached_property
    def blocks(self) -> list[Block]:
        """Seeds that ran at the same points make one block."""
        runs = np.flatnonzero(self.shared)
        runs = runs[np.argsort(self.seeds[runs], kind="stable")]
        columns = defaultdict(list)
        for column in np.split(runs, np.flatnonzero(np.diff(self.seeds[runs])) + 1):
            if len(column):
                columns[self.at[column].tobytes()].append(column)
        return [Block(self.at[same[0]], np.column_stack(same)) for same in columns.values()]

    @cached_property
    def repeats(self) -> list[Block]:
        """Blocks with several seeds, which show what a seed shares. Each block also gets one seed
        of a larger block that has all its points, if there is one."""
        inside = np.zeros((len(self.blocks), len(self.points)), dtype=np.int64)
        for row, block in zip(inside, self.blocks, strict=True):
            row[block.at] = 1
        sizes, found = inside.sum(axis=1), []
        for (at, runs), shared in zip(self.blocks, inside @ inside.T, strict=True):
            if len(larger := np.flatnonzero((shared == len(at)) & (sizes > len(at)))):
                other = self.blocks[larger[sizes[larger].argmin()]]
                runs = np.column_stack([runs, other.runs[other.at.searchsorted(at), -1]])
            found.append(Block(at, runs))
        return [block for block in found if block.runs.shape[1] > 1]

    def moments(self, values: Floats) -> Moments:
        starts = np.searchsorted(self.at, np.arange(len(self.points)))
        count = np.bincount(self.at)
        lowest, highest = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
        mean = lowest + np.add.reduceat(values - lowest[self.at], starts) / count
        squares = np.add.reduceat((values - mean[self.at]) ** 2, starts)
        return Moments(count, mean, squares, lowest, highest)
