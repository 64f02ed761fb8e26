"""A real Dask cluster on the loopback interface."""

import pickle
import shutil
import socket
import sys
from fractions import Fraction
from functools import partial
from pathlib import Path

import pytest
from support.annotated import activity, applied, write_model
from support.tasks import die_once, square_or_die

from sysml2etpn import InputError, Options, load, simulate, sweep, to_json
from sysml2etpn.analysis.executors import Executor
from sysml2etpn.api.sweeps.job import Job
from sysml2etpn.api.sweeps.plan import plan
from sysml2etpn.api.sweeps.shipping import Shipment

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def address():
    import dask

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 1}),
        distributed.LocalCluster(
            host="127.0.0.1",
            n_workers=2,
            threads_per_worker=2,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=60,
        ) as cluster,
    ):
        yield cluster.scheduler_address


def project(folder):
    """Main calls a behavior of another file, and the requirements name a cost table by its full path."""
    for name in ("app", "lib"):
        (folder / name).mkdir(parents=True)
    write_model(folder / "lib", activity("Send", id="radio"), applied("radio0", execTime="(expr=2*$n,unit=ms)"))
    call = '<node xmi:type="uml:CallBehaviorAction" xmi:id="main1" name="Call"><behavior href="../lib/model.uml#radio"/></node>'
    main = activity("Read", "Call").replace('<node xmi:type="uml:OpaqueAction" xmi:id="main1" name="Call"/>', call)
    (folder / "costs.csv").write_text("element,time\nRead,$n\n")
    (folder / "app/requirements.toml").write_text(
        f"costs = '{folder / 'costs.csv'}'\n[[requirement]]\nrule = 'wcet <= 2.5 s'\n"
    )
    return write_model(folder / "app", main).relative_to(folder)


def test_a_sweep_on_a_cluster_is_the_same_as_here(address, tmp_path, monkeypatch):
    model = project(tmp_path)
    monkeypatch.chdir(tmp_path)
    found = sweep(model, Options(scheduler=address), vary="n=1..3")
    assert [point.figures["wcet"].value for point in found.points] == [n * Fraction("1.002") for n in (1, 2, 3)]
    assert "no-unit" in [diagnostic.code for diagnostic in found.diagnostics]
    assert to_json(found) == to_json(sweep(model, Options(workers=1), vary="n=1..3"))
    assert sweep(model, Options(scheduler=address), largest="n=1..9").searches[0].value == "2"


def test_a_simulation_on_a_cluster_is_the_same_as_here(address):
    here, there = (
        simulate(
            Path(__file__).parents[2] / "samples/oximeter.xmi",
            Options(runs=5000, seed=3, **where),
            probability="time < 38 us",
        )
        for where in ({"workers": 1}, {"scheduler": address})
    )
    assert there.behaviors[0].runs.ended == 5000
    assert to_json(there) == to_json(here)


def test_a_worker_needs_none_of_the_users_files(tmp_path):
    model = tmp_path / "home" / project(tmp_path / "home")
    files = plan(load(model), Options(), "n=1,2", None, (), ()).files
    sent = pickle.dumps(Job(str(model), Options(), (), (), Shipment(files)))
    shutil.rmtree(tmp_path / "home")
    (point,) = pickle.loads(sent)({"n": "3"})
    assert (point.figures["wcet"].value, point.verdict) == (Fraction("3.006"), "fail")
    assert Path(point.checks[0].file) == model.with_name("requirements.toml")


def test_a_worker_that_dies_loses_nothing(address, tmp_path):
    with Executor(scheduler=address) as executor:
        assert list(executor.map(partial(die_once, tmp_path), range(12))) == [n * n for n in range(12)]
    assert (tmp_path / "died").exists()


def test_a_task_that_keeps_killing_workers_loses_only_itself(address):
    with Executor(scheduler=address) as executor:
        one, killer, *others = executor.map(square_or_die, [1, -1, 2, 3, 4, 5])
    assert (one, others) == (1, [4, 9, 16, 25]) and "dying" in killer.cause


def refusal(scheduler):
    with pytest.raises(InputError) as caught, Executor(scheduler=scheduler):
        pass
    return caught.value.diagnostics[0]


def test_an_address_that_does_not_answer(monkeypatch):
    monkeypatch.setattr("sysml2etpn.analysis.executors.cluster._ANSWER", 0.5)
    with socket.socket() as closed:  # bound, so that nothing else can listen there
        closed.bind(("127.0.0.1", 0))
        assert refusal(f"tcp://127.0.0.1:{closed.getsockname()[1]}").code == "no-scheduler"


@pytest.mark.parametrize("text", ["", "tcp://127.0.0.1:port"])
def test_a_malformed_address(text):
    assert refusal(text).code == "no-scheduler"


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "sysml2etpn[dask]" in refusal("tcp://127.0.0.1:1").remedy
