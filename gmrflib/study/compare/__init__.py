"""Several solvers on several problems, with equal budgets. docs/comparison.md has the method."""
