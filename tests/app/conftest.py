import logging

import pytest

from mesrobust.app.main import run_command
from tests.app.site import QUIET, write_site


@pytest.fixture
def site(tmp_path, monkeypatch):
    """The working folder, which holds the small project of `tests.app.site`."""
    monkeypatch.chdir(tmp_path)
    return write_site(tmp_path)


@pytest.fixture
def command(site, caplog):
    """Run the command on that project in this process, without a cluster or MLflow."""
    caplog.set_level(logging.INFO, "mesrobust")

    def run(*arguments):
        caplog.clear()
        return run_command([*QUIET, *map(str, arguments)])

    return run


@pytest.fixture
def refusal(command, caplog, site):
    """The one message with which the command refuses its arguments, having made no folder."""

    def run(*arguments):
        before = sorted(site.iterdir())
        assert command(*arguments) == 2
        assert sorted(site.iterdir()) == before
        (message,) = [each.getMessage() for each in caplog.records if each.levelname == "ERROR"]
        assert "\n" not in message
        return message

    return run
