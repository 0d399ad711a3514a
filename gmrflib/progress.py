"""A progress bar on terminals and in notebooks, and silence elsewhere."""

import sys

from tqdm import tqdm

from gmrflib.optimizer import Optimizer


def _has_viewer() -> bool:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel") or (sys.stderr is not None and sys.stderr.isatty())


class ProgressBar:
    def __init__(self, optimizer: Optimizer, show: bool | None) -> None:
        self._optimizer, self._bar = optimizer, None
        if _has_viewer() if show is None else show:
            total = "" if optimizer._budget is None else "/{total_fmt} |{bar:12}|"
            self._bar = tqdm(
                total=optimizer._budget,
                initial=optimizer._ledger.spent,
                bar_format="{n_fmt}" + total + " replications, {elapsed}{postfix}",
                dynamic_ncols=True,
                miniters=0,
            )

    def update(self) -> None:
        if self._bar is None:
            return
        optimizer, ledger = self._optimizer, self._optimizer._ledger
        if ledger.trace:
            point, value, confidence = ledger.trace[-1][1]
            sure = "" if confidence is None else f"confidence {confidence:.0%}, "
            where = " ".join(f"{name}={v}" for name, v in optimizer.space._values(point).items())
            self._bar.set_postfix_str(f"{sure}best {ledger.sign * value:.5g} at {where}", False)
        self._bar.update(ledger.spent - self._bar.n)

    def close(self) -> None:
        self.update()
        if self._bar is not None:
            self._bar.close()
