"""Test problems with known means. docs/benchmarks.md describes each."""

from gmrflib.problems.formulas import bowl, cliff, griewank, peaks, zakharov
from gmrflib.problems.problem import Problem
from gmrflib.problems.stock import inventory

__all__ = ["Problem", "bowl", "cliff", "griewank", "inventory", "peaks", "zakharov"]
