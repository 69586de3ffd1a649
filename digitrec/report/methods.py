"""The methods and a config's other sections, described from their own declarations."""

import json

from digitrec.report.explanation import summary_of
from digitrec.report.tables import Table
from digitrec.runner.config.registry import METHODS, step_class
from digitrec.runner.config.sections import DataSource, SplitRule, parameters
from digitrec.step import Classifier

_SECTIONS: dict[str, type] = {"data": DataSource, "split": SplitRule}
NAMES = [*_SECTIONS, *METHODS]


def _declaration(name: str) -> type:
    return _SECTIONS.get(name) or step_class(name)


def summary(name: str) -> str:
    return summary_of(_declaration(name))


def parameter_table(name: str) -> Table:
    """Its title says what the method does, takes and makes."""
    title = summary(name)
    if name not in _SECTIONS:
        step = step_class(name)
        makes = "labels" if issubclass(step, Classifier) else step.makes
        title += f" Takes {' or '.join(step.takes)}"
        title += f"; makes {makes}." if makes else "."
    declared = parameters(_declaration(name)).values()
    rows = [[one.name, json.dumps(one.default).strip('"'), one.allowed, one.doc] for one in declared]
    return Table(name, title, ["Parameter", "Default", "Allowed", "Meaning"], rows)
