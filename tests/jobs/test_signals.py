"""A signal leaves no folder and no process behind, and a job leaves the caller's handlers alone."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest
from builders import contents

import toothmesh
from toothmesh.jobs.publish import Output

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's signals")

# A test runner in the background, or under nohup, passes on signals that are ignored.
HEAR = """
import os, signal, sys, time
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
"""
STAGING = """
from toothmesh.jobs.publish import Output
with Output("out", ["a.txt"], True).staged() as stage:
    (stage / "a.txt").write_text("new")
    print("ready", flush=True)
    time.sleep(600)
"""
CAD = """
from toothmesh.geometry.cad.cad_process import CadJob
with CadJob(True):
    print("ready", flush=True)
    time.sleep(600)
"""
# On a busy machine, the thread that feeds the second process ends late.
LATE_FEEDER = """
from loky.backend.queues import Queue
feed = Queue._feed
Queue._feed = staticmethod(lambda *arguments: (feed(*arguments), time.sleep(0.3)))
"""
# A function of the main script reaches the workers by value, so they run the endless case.
SWEEP = """
import tempfile
from toothmesh.cli import script
from toothmesh.jobs.workers import dispatch

def endless(*arguments):
    tempfile.mkdtemp()
    print("ready", flush=True)
    time.sleep(600)

dispatch.solve_case = endless
sys.argv[1:] = "sweep fzg-c --vary=load.torque=1,2,3 --command=geometry --workers=1 -o swept".split()
script()
"""


@contextmanager
def waiting(script, folder):
    """Yield the script's process and its children once it is ready. It runs in `folder`, which is its TMPDIR too."""
    (folder / "script.py").write_text(HEAR + script, encoding="utf-8")
    options = {"cwd": folder, "env": os.environ | {"TMPDIR": str(folder)}, "start_new_session": True, "text": True}
    command = [sys.executable, "script.py"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options) as process:
        try:
            assert process.stdout.readline() == "ready\n"
            children = psutil.Process(process.pid).children(recursive=True)
            # The trackers of semaphores, Python's and loky's, end just after the last process that used them.
            yield process, [child for child in children if "resource_tracker" not in " ".join(child.cmdline())]
        finally:
            process.kill()


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_leaves_no_staging_folder(tmp_path, name):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/a.txt").write_text("old")
    with waiting(STAGING, tmp_path) as (process, _):
        process.send_signal(signal.Signals[name])
        assert process.wait() == -signal.Signals[name] and process.stderr.read() == ""
    assert os.listdir(tmp_path / "out") == ["a.txt"] and (tmp_path / "out/a.txt").read_text() == "old"


@pytest.mark.parametrize(
    ("script", "send", "name", "status"),
    [
        (LATE_FEEDER + CAD, os.kill, "SIGTERM", -15),
        pytest.param(CAD, os.killpg, "SIGHUP", -1, marks=pytest.mark.slow),
        (SWEEP, os.kill, "SIGTERM", -15),
        pytest.param(SWEEP, os.killpg, "SIGHUP", -1, marks=pytest.mark.slow),
        pytest.param(SWEEP, os.killpg, "SIGINT", 130, marks=pytest.mark.slow),
    ],
    ids=["cad", "cad-closed-terminal", "sweep", "closed-terminal", "ctrl-c"],
)
def test_no_child_and_none_of_its_files_outlive_a_signal(tmp_path, script, send, name, status):
    with waiting(script, tmp_path) as (process, children):
        send(process.pid, signal.Signals[name])
        assert process.wait() == status and [child.is_running() for child in children] == [False]
        assert [line for line in process.stderr if "Solving cases" not in line] == []
    assert os.listdir(tmp_path) == ["script.py"]


@pytest.mark.slow
@pytest.mark.parametrize("script", [CAD, SWEEP], ids=["cad", "sweep"])
def test_children_end_when_their_parent_is_killed(tmp_path, script):
    with waiting(script, tmp_path) as (process, _):
        process.kill()
        # The pipes close when the last process that has them ends.
        process.communicate(timeout=120)


def test_ctrl_c_while_files_move_into_place_lets_all_of_them_arrive(tmp_path, monkeypatch):
    def replace_and_interrupt(source, target):
        os.rename(source, target)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(os, "replace", replace_and_interrupt)
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), Output(tmp_path, ["a", "b"], True).staged() as stage:
            (stage / "a").write_text("new")
            (stage / "b").write_text("new")
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert list(contents(tmp_path).values()) == [b"new", b"new"]


@pytest.mark.parametrize("handler", [signal.SIG_DFL, signal.SIG_IGN, print], ids=["default", "ignored", "handled"])
def test_a_job_leaves_the_callers_handlers_as_they_were(tmp_path, handler):
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    earlier = {number: signal.signal(number, handler) for number in numbers}
    try:
        toothmesh.export("fzg-c", tmp_path, "csv")
        assert [signal.getsignal(number) for number in numbers] == [handler] * 3
        if handler is not signal.SIG_DFL:
            with Output(tmp_path, ["a"], False).staged() as stage:
                signal.raise_signal(signal.SIGHUP)
                (stage / "a").touch()
            assert (tmp_path / "a").exists()
    finally:
        for number, restored in earlier.items():
            signal.signal(number, restored)
