"""Public names are documented in NumPy's style, and every example in the package runs."""

import doctest
import inspect
import re
from importlib import import_module
from operator import attrgetter

import pytest
from sklearn.base import BaseEstimator

import digitrec
from digitrec._util.files import PACKAGE
from digitrec.runner.model import Model

NAME = attrgetter("__qualname__")
NAMES = [getattr(package, name) for package in (digitrec, digitrec.estimators) for name in package.__all__]
PUBLIC = list(dict.fromkeys(one for one in NAMES if not inspect.ismodule(one)))
ESTIMATORS = [one for one in PUBLIC if inspect.isclass(one) and issubclass(one, BaseEstimator)]
METHODS = {Model.predict} | {
    inspect.unwrap(method)
    for cls in ESTIMATORS
    for name, method in inspect.getmembers(cls, inspect.isfunction)
    if not name.startswith("_") and method.__module__.startswith("digitrec")
}
WITH_EXAMPLES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
    for path in sorted(PACKAGE.rglob("*.py"))
    if b">>> " in path.read_bytes()
]


def sections(item):
    """Each heading of a docstring, with the text under it."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(item.__doc__ or ""), flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


@pytest.mark.parametrize("item", sorted([*PUBLIC, *METHODS], key=NAME), ids=NAME)
def test_every_parameter_and_what_is_returned_is_documented(item):
    found = sections(item)
    assert item in METHODS or ">>> " in found["Examples"]
    if item is digitrec.DigitrecError:
        return
    signature = inspect.signature(item)
    documented = re.findall(r"^\**(\w+)(?: : .+)?$", found["Parameters"], re.M)
    assert documented == [name for name in signature.parameters if name != "self"]
    assert ("Returns" in found) == (inspect.isfunction(item) and signature.return_annotation is not None)


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_give_what_they_show(name):
    module = import_module(name)
    tests = doctest.DocTestFinder().find(module)
    # doctest passes over a class that has taken the package's name as its module.
    for name_of_class in re.findall(r"^class (\w+)", inspect.getsource(module), re.M):
        cls = getattr(module, name_of_class)
        if cls.__module__ != name:
            tests += doctest.DocTestFinder().find(cls, module=False, globs=vars(module))
    results = [doctest.DocTestRunner().run(test) for test in tests if test.examples]
    assert results and not any(result.failed for result in results)
