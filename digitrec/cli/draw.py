"""`draw`."""

import os
from pathlib import Path
from typing import Annotated

from typer import Option

from digitrec.cli import options as o
from digitrec.support.errors import InputError


def draw(
    model_paths: Annotated[
        list[Path] | None, Option("--model", metavar="FILE", help="A run's model.npz. Repeatable.")
    ] = None,
    data: Annotated[Path, Option(metavar="FOLDER", help="Where drawings are saved.")] = Path("drawings"),
    port: o.Port = 8765,
    no_browser: o.NoBrowser = False,
) -> None:
    """Draw characters in the browser, and collect a dataset."""
    import cv2
    import numpy as np

    from digitrec.cli.console import Terminal
    from digitrec.models.defaults import default_model
    from digitrec.models.model import load_model
    from digitrec.support import parallel
    from digitrec.support.files import unwritable
    from digitrec.web.pad.routes import STATIC, handlers
    from digitrec.web.pad.session import Session
    from digitrec.web.pad.store import Store
    from digitrec.web.server import listen, serve

    if blocked := unwritable(data):
        raise InputError(f"Cannot save drawings in {data}: {blocked} is not a writable folder. Choose another --data.")
    with listen(port) as listener:
        models = [(model.name, model.require("images")) for model in map(load_model, model_paths or [])]
        models = models or [("edit distance, condensed MNIST", default_model("draw"))]
        with parallel.limit():
            session = Session(models, Store(data), Terminal())
            ring = cv2.circle(np.zeros((64, 64), np.uint8), (32, 32), 20, (255,), 4)
            session.recognise(cv2.imencode(".png", ring)[1].tobytes())  # So that the first stroke does not wait.
            Terminal().note(f"Drawings are saved in {os.path.abspath(data)}. Ctrl-C stops the pad.")
            serve(listener, handlers(session), STATIC, data, browser=not no_browser)
