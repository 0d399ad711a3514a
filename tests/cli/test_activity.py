"""What `status` says of a run."""

import errno
import fcntl
import os
import re
import signal
import subprocess
import sys
import threading
import time
from datetime import datetime
from pathlib import Path

from gmrflib.engine.journal.file import Journal

MODEL = """
import os, pathlib, time
calls = []

def f(x, rng):
    calls.append(x)
    if len(calls) > 3:
        if child := os.fork():
            pathlib.Path("draft").write_text(str(child))
            os.rename("draft", "child")
        time.sleep(60)
    return rng.normal()
"""


def test_a_killed_run_is_not_alive_though_its_child_is(desk):
    desk.write(MODEL, "m.py")
    desk.add("simulator: {python: m.py:f}")
    assert (desk.status(timed=True)["alive"], desk.status(timed=True)["last_result"]) == (
        False,
        None,
    )
    start = int(time.time())
    with subprocess.Popen([sys.executable, "-m", "gmrflib", "run"]) as run:
        try:
            while run.poll() is None and not Path("child").exists():
                time.sleep(0.05)
            alive, said = desk.status(timed=True), desk("status").stdout
            assert "Another run" in desk("run", code=2).stderr
        finally:
            run.kill()
    try:
        assert desk.status(timed=True) == alive | {"alive": False} and alive["alive"] is True
    finally:
        os.kill(int(Path("child").read_text()), signal.SIGKILL)
    assert start <= datetime.fromisoformat(alive["last_result"]).timestamp() <= time.time()
    assert "Wait for the run" in said and re.search(r"Run +alive; the last result came \d", said)
    assert "none is going on" in desk("status").stdout


def test_asking_is_no_result_and_an_old_journal_goes_by_its_file(desk):
    desk.tell([["s", "S", "output"], [1, 5, 3]])
    text = desk.journal.read_text()
    desk.journal.write_text(re.sub(r'"time":\d+', '"time":86400', text))
    desk.ask()
    assert desk.status(timed=True)["last_result"] == "1970-01-02T00:00:00+00:00"
    for stamp in ("", ',"time":"noon"', ',"time":99999999999999999999'):
        desk.journal.write_text(re.sub(r',"time":\d+', stamp, text))
        assert desk.status(timed=True)["last_result"] is None
        assert "the journal was last written" in desk("status").stdout


def test_a_look_does_not_refuse_a_run_that_starts_meanwhile(journal):
    with Journal(journal).running():
        assert Journal(journal).is_running()
    with open(f"{journal}.run.lock", "rb") as look:
        fcntl.flock(look, fcntl.LOCK_SH)
        assert Journal(journal).is_running() is False
        threading.Timer(0.01, fcntl.flock, (look, fcntl.LOCK_UN)).start()
        with Journal(journal).running():
            assert Journal(journal).is_running()


def test_without_locks_it_does_not_guess(desk, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "no flock")

    desk.write("", f"{desk.journal}.run.lock")
    monkeypatch.setattr(fcntl, "flock", refuse)
    assert desk.status(timed=True)["alive"] is None and "cannot be told" in desk("status").stdout
