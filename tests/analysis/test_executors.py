"""One executor, in this process and on the local cores. tests/api/test_cluster.py has the Dask cluster."""

import math
import os
import subprocess
import sys
import time
from functools import partial
from itertools import count, islice

import loky
import pytest
from support.tasks import Counting, die_once, nap, square_or_die, where

from sysml2etpn.analysis.executors import Executor, Lost


def mapped(function, tasks, workers=None):
    with Executor(workers) as executor:
        return list(executor.map(function, tasks))


def test_small_work_stays_in_this_process():
    assert mapped(where, [0, 0, 0]) == [os.getpid()] * 3
    assert mapped(where, []) == []


@pytest.mark.skipif(loky.cpu_count() < 2, reason="there is one core")
def test_large_work_moves_to_other_processes_even_during_a_long_first_task():
    first, second = mapped(where, [3, 0])
    assert first == os.getpid() != second


def test_one_worker_is_this_process():
    assert mapped(where, [0.6, 0], workers=1) == [os.getpid()] * 2


def test_results_keep_the_order_of_the_tasks_and_a_worker_keeps_its_function():
    with Executor(2) as executor:
        assert list(executor.map(nap, [0.5, 0, 0.1, 0])) == [0.5, 0, 0.1, 0]
        assert max(executor.map(Counting(), range(10))) >= 5


@pytest.mark.parametrize("workers", [1, 2])
def test_a_caller_can_leave_endless_tasks_and_a_task_that_raises_loses_only_itself(workers):
    with Executor(workers) as executor:
        failed, *others = islice(executor.map(math.isqrt, count(-1)), 6)
    assert "ValueError" in failed.cause and others == [0, 1, 1, 1, 2]


def test_a_worker_that_dies_loses_nothing(tmp_path):
    assert mapped(partial(die_once, tmp_path), range(6), workers=2) == [0, 1, 4, 9, 16, 25]
    assert (tmp_path / "died").exists()


def test_a_task_that_keeps_killing_workers_loses_only_itself():
    one, killer, *others = mapped(square_or_die, [1, -1, 2, 3], workers=2)
    assert (one, others) == (1, [4, 9]) and "died" in killer.cause


def test_stopping_gives_what_is_done_even_behind_an_unfinished_task(tmp_path):
    class Tasks:
        """The fourth is asked for once the third is taken, and so the second is done."""

        asked = 0

        def __iter__(self):
            for self.asked, seconds in enumerate([600, 0, 600, 600], 1):
                yield seconds

    tasks = Tasks()
    with Executor(2) as executor:
        found = list(executor.map(nap, tasks, stop=lambda: tasks.asked == 4))
    assert executor.is_interrupted
    assert [outcome.is_interrupted if isinstance(outcome, Lost) else outcome for outcome in found] == [True, 0, True]


@pytest.mark.skipif(sys.platform == "win32", reason="signal 0 is no probe there")
def test_no_worker_outlives_the_executor():
    for pid in set(mapped(where, [0.2, 0.2], workers=2)):
        time.sleep(0.1)
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)


@pytest.mark.parametrize("method", ["spawn", "fork"][: 1 if sys.platform == "win32" else 2])
def test_a_script_needs_no_main_guard(tmp_path, method):
    script = tmp_path / "script.py"
    script.write_text(
        f"import multiprocessing\nmultiprocessing.set_start_method({method!r})\n"
        "from sysml2etpn.analysis.executors import Executor\n"
        "with Executor(2) as executor:\n    print(list(executor.map(abs, [-1, -2, -3])))\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=60, check=True)
    assert (done.stdout, done.stderr) == ("[1, 2, 3]\n", "")
