"""The examples in the public names' docstrings."""

import doctest
import inspect
import shutil

import numpy as np
import pytest

import hpcweb as package

pytestmark = pytest.mark.xdist_group("demo")  # one worker, so that the demo is made once


@pytest.mark.slow
@pytest.mark.parametrize("name", package.__all__)
def test_the_examples_hold(name, checkout, demo):
    shutil.copytree(demo, "results/demo")
    item, runner = getattr(package, name), doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    owners = [
        owner for owner in (inspect.getmro(item) if inspect.isclass(item) else [item]) if "hpcweb" in owner.__module__
    ]
    for owner in owners:
        for test in doctest.DocTestFinder().find(owner, globs={"hpcweb": package, "np": np}):
            runner.run(test)
    assert (runner.failures, runner.tries > 0) == (0, True)
