"""A bare ``pytest`` leaves out the slow tests. With a path or ``-m``, it does as it is told."""

import pytest


def pytest_configure(config):
    if config.args_source == pytest.Config.ArgsSource.TESTPATHS and not config.option.markexpr:
        config.option.markexpr = "not slow"
