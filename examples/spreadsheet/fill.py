"""Fill in a workbook's output column, as someone with a simulator elsewhere would.

python fill.py requests.xlsx
"""

import sys

import numpy as np
import openpyxl


def weekly_cost(reorder_at: int, order_up_to: int, seed: int) -> float:
    stock, cost, weeks = order_up_to, 0, 52
    for demand in np.random.default_rng(seed).poisson(20, weeks):
        if stock < reorder_at:
            stock, cost = order_up_to, cost + 60
        stock -= demand
        cost += stock if stock > 0 else -8 * stock
    return cost / weeks


if __name__ == "__main__":
    book = openpyxl.load_workbook(sys.argv[1])
    for s, S, seed, output in book.worksheets[0].iter_rows(min_row=2):
        output.value = weekly_cost(s.value, S.value, seed.value)
    book.save(sys.argv[1])
