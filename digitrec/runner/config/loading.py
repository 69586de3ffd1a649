"""A config file and a command's options, to validated variants."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from digitrec._util.errors import InputError, suggest
from digitrec._util.files import BUNDLED
from digitrec.runner.config import user_steps, yaml_reader
from digitrec.runner.config.plan import Draft, Variant, plan_variant
from digitrec.runner.config.sections import NAMED, DataSource, build
from digitrec.runner.config.yaml_reader import Section, as_section

_KEYS = (
    "experiment",
    "title",
    "extends",
    "exhibits",
    "data",
    "split",
    "seed",
    "stages",
    "variants",
    "own_data",
    "quick",
)
_NAME = re.compile(r"\w[\w+=-]*(\.\d[\w+=-]*)*")  # Names become folders, beside report.md and the like.
_RESERVED = ("tables", "figures")
_EXAMPLE = "Start from a bundled config; `digitrec list` names them."

Override = tuple[str, Any, str]  # Key, value, and where it was written.


@dataclass(frozen=True)
class Options:
    """What a command may change about a config."""

    overrides: Sequence[Override] = ()
    variants: Sequence[str] = ()
    data: str | None = None
    test_data: str | None = None
    quick: bool = False
    seed: int | None = None
    lowers_sizes: bool = False  # On a named dataset too, as a benchmark trains on small parts of it.

    def all_overrides(self) -> list[Override]:
        found: list[Override] = []
        if self.data is not None:
            found += [("data", self.data, "--data"), ("data.test", None, "--data")]
        if self.test_data is not None:
            found += [("data.test", self.test_data, "--test-data"), ("split", "test", "--test-data")]
        if self.seed is not None:
            found.append(("seed", self.seed, "--seed"))
        return [*found, *self.overrides]


@dataclass(frozen=True)
class Config:
    path: Path
    experiment: str
    title: str
    variants: dict[str, Variant]
    options: Options
    exhibits: Path | None = None  # The module with the experiment's own tables and figures.
    bare: bool = False  # The report has no tables and figures beyond those of the claims and the variants.

    @property
    def unmodified(self) -> bool:
        options = self.options
        return not (options.quick or options.variants or options.all_overrides())

    @property
    def folder(self) -> Path | None:
        """The experiment's published figures and baseline: beside the config's folder, else bundled."""
        return _experiment_folder(self.path, self.experiment)

    @property
    def home(self) -> Path:
        """That folder, or where it would be made."""
        return self.folder or self.path.resolve().parent.parent / "experiments" / self.experiment


def _experiment_folder(config: Path, experiment: str) -> Path | None:
    for root in (config.resolve().parent.parent, BUNDLED):
        folder = root / "experiments" / experiment
        if folder.is_dir():
            return folder
    return None


def bundled_configs() -> dict[str, Path]:
    return {path.stem: path for path in sorted((BUNDLED / "configs").glob("*.yaml"))}


def character_configs() -> dict[str, Path]:
    """The bundled configs that the replication is made of: all but the one for whole numbers."""
    return {name: path for name, path in bundled_configs().items() if name != "numbers"}


def _find_config(name: str | Path, folder: Path = Path()) -> Path:
    path = folder / name
    if path.is_file():
        return path
    bundled = bundled_configs()
    if str(name) in bundled:
        return bundled[str(name)]
    raise InputError(f"'{name}' is neither a config file nor a bundled name. {suggest(path.stem, bundled)}")


def parse_override(text: str, option: str = "--set") -> Override:
    key, equals, value = text.partition("=")
    where = f"{option} {text}"
    if not equals or not key.strip() or not value.strip():
        raise InputError(f"{where}: expected KEY=VALUE, such as train.k=5.")
    return key.strip(), yaml_reader.parse_value(value, where, key.strip()), where


def plain_value(value: Any) -> Any:
    """NumPy's numbers and arrays, tuples and paths, as the values that YAML has."""
    if isinstance(value, Mapping):
        return {key: plain_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_value(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def data_source(path: str, test: str | None, sets: Sequence[str]) -> DataSource:
    """For commands that read data without a config. Their --set takes the `data` keys alone."""
    draft = Draft()
    overrides = [parse_override(text) for text in sets]
    for key, _, where in overrides:
        if key.partition(".")[0] != "data":
            raise InputError(f"{where}: only the keys of `data` apply here, as in data.label=last.")
    _override_all([draft], Options(overrides, data=path, test_data=test).all_overrides())
    return build(DataSource, draft.settings["data"], "data")


def python_overrides(overrides: Mapping[str, Any] | None) -> list[Override]:
    return [(key, plain_value(value), f"overrides[{key!r}]") for key, value in (overrides or {}).items()]


def _override_all(drafts: Iterable[Draft], overrides: Iterable[Override], folder: Path | None = None) -> None:
    """Apply each override wherever it fits. One that fits nowhere is a mistake."""
    drafts = list(drafts)
    for key, value, where in overrides:
        misses = [draft.override(key, value, where, folder) for draft in drafts]
        for name, place in misses[0]:
            if all((name, place) in others for others in misses):
                valid = [known for draft in drafts for known in draft.keys()]  # noqa: SIM118
                near = [known for known in valid if known.startswith(name.partition(".")[0] + ".")]
                raise InputError(f"{place}: unknown key '{name}'. {suggest(name, near or valid)}")


def _check_name(name: Any, where: str) -> str:
    if not isinstance(name, str) or not _NAME.fullmatch(name) or name.lower() in _RESERVED or len(name) > 100:
        raise InputError(f"{where}: {name!r} cannot name a folder here. Use letters, digits, '-' and '_'.")
    return name


def _names_own_data(overrides: Iterable[Override]) -> bool:
    source = NAMED[0]
    for key, value, _ in overrides:
        if key in ("data", "data.source"):
            source = value.get("source", source) if isinstance(value, dict) else value
    return source not in NAMED


def _section(top: Section, key: str) -> Section:
    return as_section(top.get(key), top.where(key), f"'{key}'")


def _read_base(path: Path, later: Sequence[Override] = (), seen: tuple[Path, ...] = ()) -> tuple[Section, Draft]:
    """The file, and what all its variants start from. The `later` overrides may still change the data."""
    top = yaml_reader.read(path, _EXAMPLE)
    user_steps.look_beside([*seen, path])
    for key, _, where in top.located():
        if key not in _KEYS:
            raise InputError(f"{where}: unknown key '{key}'. {suggest(key, _KEYS)}")
    base = Draft()
    later = [*top.located(), *later]
    if "extends" in top:
        try:
            parent = _find_config(str(top["extends"]), path.parent)
        except InputError as error:
            raise InputError(f"{top.where('extends')}: {error}") from None
        seen = (*seen, path.resolve())
        if parent.resolve() in seen:
            raise InputError(f"{top.where('extends')}: the configs extend each other in a circle.")
        _, base = _read_base(parent, later, seen)
    _override_all([base], (entry for entry in top.located() if entry[0] in ("data", "split", "seed")), path.parent)
    stages = _section(top, "stages")
    if "extends" in top:
        _override_all([base], stages.located(), path.parent)
    else:
        for entry in stages.located():
            base.define(*entry)
    if _names_own_data(later):
        _override_all([base], _section(top, "own_data").located(), path.parent)
    return top, base


def _read_drafts(top: Section, base: Draft, folder: Path) -> dict[str, Draft]:
    drafts: dict[str, Draft] = {}
    for name, overrides, where in _section(top, "variants").located():
        if _check_name(name, where).lower() in map(str.lower, drafts):
            raise InputError(f"{where}: '{name}' differs from another variant only in case. Rename it.")
        drafts[name] = base.copy()
        _override_all([drafts[name]], as_section(overrides, where, f"variant '{name}'").located(), folder)
    return drafts or {"default": base}


def _select(names: Iterable[str], patterns: Sequence[str]) -> list[str]:
    known = list(names)
    for pattern in patterns:
        if not any(fnmatchcase(name, pattern) for name in known):
            raise InputError(f"--variant {pattern}: no variant matches. {suggest(pattern, known)}")
    return [name for name in known if not patterns or any(fnmatchcase(name, p) for p in patterns)]


def _file_of(where: str) -> Path:
    return Path(where.rpartition(", line ")[0]).resolve()


def _flexible(draft: Draft, paper: Path | None, always: bool) -> Callable[[str | None], bool]:
    """On a user's data, defaults may be lowered, and so may what a bundled config set for other data.

    `paper` is the config, if it has published claims.
    """
    data = draft.settings["data"]
    chosen_in = _file_of(data.where("source"))
    is_the_papers = data.get("source", "mnist") in NAMED or (paper and chosen_in == paper.resolve())
    if is_the_papers and not always:
        return lambda where: False
    ours = {path.resolve() for path in bundled_configs().values()} - {chosen_in}
    return lambda where: where is None or _file_of(where) in ours


def _exhibits(top: Section, config: Path, folder: Path | None) -> Path | None:
    if "exhibits" not in top:
        return folder / "exhibits.py" if folder and (folder / "exhibits.py").is_file() else None
    if top["exhibits"] is None:
        return None
    path = config.parent / str(top["exhibits"])
    if not path.is_file():
        raise InputError(f"{top.where('exhibits')}: there is no file {path}. Give its path from the config's folder.")
    return path


def load_config(name: str | Path, options: Options | None = None) -> Config:
    """Every variant, and the quick settings, are validated whether or not they will run."""
    options = options or Options()
    path = _find_config(name)
    top, base = _read_base(path, options.all_overrides())
    experiment = _check_name(top.get("experiment", re.sub(r"\W", "_", path.stem)), top.where("experiment"))
    drafts = _read_drafts(top, base, path.parent)
    quick = {name: draft.copy() for name, draft in drafts.items()}
    _override_all(quick.values(), _section(top, "quick").located(), path.parent)
    for variant, draft in [*drafts.items(), *quick.items()]:
        plan_variant(variant, draft, str(path), lambda where: False)
    if options.quick:
        drafts = quick
    chosen = {name: drafts[name] for name in _select(drafts, options.variants)}
    _override_all(chosen.values(), options.all_overrides())
    folder = _experiment_folder(path, experiment)
    paper = path if folder and (folder / "published.yaml").is_file() else None
    variants = {
        name: plan_variant(name, draft, str(path), _flexible(draft, paper, options.lowers_sizes))
        for name, draft in chosen.items()
    }
    title = str(top.get("title") or experiment)
    is_bare = "exhibits" in top and top["exhibits"] is None
    return Config(path, experiment, title, variants, options, _exhibits(top, path, folder), is_bare)
