"""Runs the named benchmarks, or all, and writes results/benchmarks/<name>.md."""

import pkgutil
import sys
from importlib import import_module
from pathlib import Path

from threadpoolctl import threadpool_info

from benchmarks.harness import RESULTS, THREADS
from digitrec._util.errors import suggest
from digitrec._util.files import write_text
from digitrec.runner.run import cpu_name

HERE = Path(__file__).parent
_HELPERS = "__main__", "harness", "rendered_words"
NAMES = [module.name for module in pkgutil.iter_modules([str(HERE)]) if module.name not in _HELPERS]


def main() -> None:
    for name in sys.argv[1:] or NAMES:
        if name not in NAMES:
            sys.exit(f"No benchmark '{name}'. {suggest(name, NAMES)}")
        table = import_module(f"benchmarks.{name}").run()
        if table is None:
            continue
        kernels = sorted({pool["architecture"] for pool in threadpool_info() if "architecture" in pool})
        method = f"`make bench ONLY={name}` on {cpu_name()}, {THREADS} cores; OpenBLAS kernels: {', '.join(kernels)}."
        text = f"# {table.title}\n\n{table.markdown()}\n{table.note}\n\n{method}\n"
        write_text(RESULTS / f"{table.name}.md", text)
        print(text, flush=True)


if __name__ == "__main__":
    main()
