import numpy as np

from gmrflib.data.blocks import Layout
from gmrflib.data.samples import Replication

SEEDS = {(0,): [7, 8, 9, None], (1,): [7, 8, 2**70], (2,): [9, None]}
RUNS = [Replication(p, s, p[0] + i / 4) for p, seeds in SEEDS.items() for i, s in enumerate(seeds)]


def test_seeds_that_ran_at_the_same_points_make_a_block():
    layout = Layout.of(RUNS, np.ones(len(RUNS), dtype=bool))
    blocks = [
        (at.tolist(), [RUNS[i].seed for i in layout.source[r[-1]]]) for at, r in layout.blocks
    ]
    assert blocks == [([0, 1], [7, 8]), ([0, 2], [9])]
    assert (~layout.shared).sum() == 3
    assert len(layout.only(np.array([True, True, False])).blocks) == 1


def test_each_run_without_a_seed_counts_as_having_its_own():
    layout = Layout.of(RUNS, np.ones(len(RUNS), dtype=bool))
    assert layout.distinct_seeds(np.arange(len(RUNS))) == 6
    assert layout.distinct_seeds(np.flatnonzero(layout.at == 2)) == 2


def test_the_order_of_arrival_changes_nothing():
    layouts = [(runs, Layout.of(runs, np.ones(len(runs), bool))) for runs in (RUNS, RUNS[::-1])]
    forward, backward = ([runs[at] for at in layout.source] for runs, layout in layouts)
    assert forward == backward
    moments = layouts[0][1].moments(np.array([run.output for run in forward]))
    np.testing.assert_allclose(moments.mean, [0.375, 1.25, 2.125])
    np.testing.assert_allclose(moments.squares, [0.3125, 0.125, 0.03125])


def test_a_block_on_one_seed_repeats_with_a_seed_that_more_points_had():
    runs = [Replication((a,), seed, 0.0) for seed, last in ((7, 4), (8, 2)) for a in range(last)]
    layout = Layout.of(runs, np.ones(len(runs), dtype=bool))
    (block,) = layout.repeats
    assert layout.at[block.runs].tolist() == [[0, 0], [1, 1]]
    assert layout.seeds[block.runs].tolist() == [[1, 0], [1, 0]]
