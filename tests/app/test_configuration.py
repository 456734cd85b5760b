import subprocess
import sys

import pytest

from mesrobust import load_system
from mesrobust.app.compose import compose_jobs
from mesrobust.app.main import run_command
from mesrobust.app.settings import check_job
from mesrobust.resources import CONF_DIR
from tests.app.site import QUIET, SYSTEM


def request_for(*arguments):
    (job,) = compose_jobs([*QUIET, *arguments])
    return check_job(job)


def test_keys_that_no_file_has_need_no_plus(site):
    request = request_for(
        "system.generators.plant.capacity.max=5",
        "system.co2.cap=7",
        "data.years=[2002]",
        "solver.gap=1e-4",
        "study.weights.2002=2",
        "requirements.max_cost=9",
        "cluster=local",
        "cluster.workers=3",
        "output_dir=2030",
    )
    settings = request.settings
    assert (request.system.generators["plant"].capacity.max, request.system.co2.cap) == (5, 7)
    assert (request.data.years, settings.solver.gap) == ((2002,), 1e-4)
    assert (settings.requirements.max_cost, settings.cluster.workers) == (9, 3)
    assert request.options["weights"] == {"2002": 2}
    assert str(settings.output_dir) == "2030"


def test_a_plus_adds_a_device_and_a_tilde_removes_one(site):
    added = "+system.generators.spare={carrier:power,capacity:{fixed:3}}"
    assert list(request_for(added, "~system.generators.plant").system.generators) == ["spare"]


@pytest.mark.parametrize("name", sorted(file.stem for file in (CONF_DIR / "system").iterdir()))
def test_the_command_reads_a_system_as_python_does(site, name):
    assert request_for(f"system={name}").system == load_system(name)


def test_a_users_file_wins_over_a_built_in_one(site):
    (site / "conf/system/campus.yaml").write_text(SYSTEM)
    assert list(request_for("system=campus").system.devices) == ["plant"]


def test_a_data_file_finds_its_files_beside_it_but_the_command_line_does_not(site):
    (site / "load.csv").touch()
    assert (site / request_for().data.path[0]) == site / "conf/data/load.csv"
    assert request_for("data.path=load.csv").data.path == ("load.csv",)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_system_file_may_have_any_encoding(site, encoding):
    (site / "conf/system/site.yaml").write_text(SYSTEM.replace("plant", "Kühler"), encoding)
    assert list(request_for().system.devices) == ["Kühler"]


@pytest.mark.parametrize("text", ["${oc.env:HOME}", r"\${now:%Y}", r"a\\${b", "???", "${${x}}"])
def test_what_hydra_would_act_on_is_text_in_a_system_file(site, text):
    (site / "conf/system/site.yaml").write_text(
        SYSTEM.replace("{demand: load}", f"\n    demand: '{text}'")
    )
    assert request_for().system.series_names == [text]


BOMB = "a0: &a0 [x, x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(30)
)


@pytest.mark.parametrize("group", ["system", "data"])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: !!python/object/apply:os.mkdir [ran]", "python/object"),
        ("# @package _global_\nhydra: {callbacks: {x: {_target_: os.mkdir}}}", "hydra: unknown"),
        ("defaults: [/cluster: remote]", "defaults: unknown key"),
        (BOMB, "aliases"),
        (BOMB[: BOMB.index("a9:")], "unknown key"),
        ("path: a\npath: b", "twice"),
        ("path: !!binary aGk=", "neither text nor a number"),
    ],
    ids=["python", "target", "defaults", "bomb", "small bomb", "twice", "binary"],
)
def test_a_file_can_neither_run_code_nor_hang(refusal, site, group, text, cause):
    (site / f"conf/{group}/site.yaml").write_text(text)
    message = refusal()
    assert f"{group}/site.yaml" in message
    assert cause in message


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("system=sight", "Did you mean 'site'?"),
        ("outputdir=x", "Did you mean 'output_dir'?"),
        ("solver.gaps=1", "Did you mean 'gap'?"),
        ("study.desings=[yearly]", "Did you mean 'designs'?"),
        ("system.carriers.powr.unserved_cost=1", "Did you mean 'power'?"),
        ("system.generators.plant.capacity.max=-1", "changes it: generators.plant.capacity.max"),
        ("system.carriers.power.demand=lode", "'load'"),
        ("robustness", "Write KEY=VALUE"),
        ("data=file", "data.path=FILE"),
        ("data.path=absent.csv", "absent.csv"),
        ("data.path=a(1).csv", "two pairs of quotes"),
        ("solver.gap=1,2", "--multirun"),
        ("cluster=remote", "cluster.address"),
        ("cluster=local cluster.workers=0", "cluster.workers"),
        ("tracking=mlflow tracking.uri=./mlruns", "sqlite:///FILE"),
        ("output_dir=conf/system/site.yaml/out", "is not a folder"),
        ("name=${nothing}", "nothing"),
        ("~system", "No system is chosen"),
        ("--config-dir absent", "absent"),
    ],
)
def test_bad_input_gives_one_message_with_the_mend(refusal, arguments, words):
    assert words in refusal(*arguments.split())


def test_requirements_are_refused_where_there_is_no_design(site, caplog):
    assert run_command(["study=check", "requirements.max_cost=1"]) == 2
    assert "no design to check" in caplog.text


@pytest.mark.parametrize("argument", ["--help", "system.interest_rate=-1"])
def test_help_and_a_refusal_load_no_slow_library(tmp_path, argument):
    command = [sys.executable, "-X", "importtime", "-m", "mesrobust", argument]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert done.returncode == (0 if argument == "--help" else 2)
    assert "hydra" in loaded
    assert not loaded & {"numpy", "pyomo", "dask", "mlflow"}
    assert list(tmp_path.iterdir()) == []
