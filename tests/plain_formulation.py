"""The heaviest compatible set as HiGHS finds it unaided: one constraint for each conflict.

As a script, this is the baseline of the benchmark: plain_formulation.py amt|nelson FILE
"""

import sys

import highspy
import numpy as np


def heaviest(weights, conflicts):
    kept = weights > 0
    ends = (np.cumsum(kept) - 1)[conflicts[kept[conflicts].all(axis=1)]].astype(np.int32)
    columns, rows = np.arange(kept.sum(), dtype=np.int32), len(ends)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.addVars(len(columns), np.zeros(len(columns)), np.ones(len(columns)))
    solver.changeColsCost(len(columns), columns, -weights[kept])
    solver.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
    starts = np.arange(0, 2 * rows, 2, dtype=np.int32)
    solver.addRows(
        rows, np.zeros(rows), np.ones(rows), 2 * rows, starts, ends.ravel(), np.ones(2 * rows)
    )
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return -solver.getObjectiveValue()


if __name__ == "__main__":
    import treemoot

    splits = treemoot.read(sys.argv[2], rooted=False).splits()
    amt = np.where(splits.frequency < 1, splits.weight, 0)
    print(heaviest(amt if sys.argv[1] == "amt" else splits.weight - 1, splits.conflicts()))
