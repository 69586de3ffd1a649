"""Models that are trained from the bundled MNIST on first use, and kept."""

import logging
import os

from digitrec import __version__
from digitrec.config.loading import load_config
from digitrec.models.model import Model, load_model
from digitrec.runner.cache import CacheUnwritable
from digitrec.runner.run import run_config
from digitrec.support import parallel
from digitrec.support.errors import InputError
from digitrec.support.events import Observer
from digitrec.support.files import PACKAGE, cache_root, unwritable
from digitrec.support.fingerprint import digest

log = logging.getLogger(__name__)


def default_model(name: str, observer: Observer) -> Model:
    config = load_config(PACKAGE / "models" / "recipes" / f"{name}.yaml")
    variant = config.variants["default"]
    code = [spec.code for spec in variant.steps]
    path = cache_root() / "models" / f"{name}-{digest(__version__, variant.resolved(), code)}.npz"
    if os.path.isfile(path):
        try:
            return load_model(path)
        except InputError:
            log.warning("The default model is damaged; training it again.")
    if blocked := unwritable(path.parent):
        raise CacheUnwritable(path.parent, f"{blocked} is not a writable folder")
    observer.note(f"Training the default model from MNIST. This happens once; it is kept in {path.parent}.")
    with parallel.limit():
        model = Model.of("default", run_config(config, observer)["default"])
    model.save(path)
    return model
