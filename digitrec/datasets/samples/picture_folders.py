"""The sets and labels that pictures' folders and names give."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec.datasets.account import INCLUDE
from digitrec.datasets.folders import label_of
from digitrec.datasets.names import ARCHIVE, NAME_PART, fitting, name_parts, role, words
from digitrec.datasets.records import Records, all_dropped, is_scored, picture
from digitrec.datasets.samples.label_files import BY_FOLDERS
from digitrec.datasets.samples.likeness import Reference, spread
from digitrec.runner.config.sections import DataSource, Role, as_list
from digitrec.runner.dataset import Why

_MOVE = "Move it; or name it in data.ignore, to pass over it without a warning."
_LOOKED_AT = 300  # Pictures, to see by which labels the similar ones are grouped.
_ENOUGH = 40  # Pictures. Fewer cannot speak against their folders' names.
_CHANCE_AGREEMENT = 0.15  # Of similar pictures' labels, above chance. A smaller share, or lead, may be luck.

Look = Callable[[Records], Array]  # Draws some pictures.
Ways = dict[str, list[str]]  # The labels that the pictures would have, for each value of data.label.
Groups = dict[str, list[Path]]


def _by_subfolder(folder: Path, files: Sequence[Path]) -> Groups:
    """The files below each subfolder. Those in the folder itself go under ""."""
    groups = defaultdict(list)
    for file in files:
        parts = file.parts[len(folder.parts) :]
        groups[parts[0] if len(parts) > 1 else ""].append(file)
    return dict(groups)


def _pictures(files: Sequence[Path], which: Role) -> Records:
    return [picture(file, which) for file in files]


def _lying(files: Sequence[Path], where: str, remedy: str = _MOVE) -> Records:
    return all_dropped(_pictures(files, ""), Why(f"the picture lies {where}", remedy))


def _labelled(samples: Records, labels: Sequence[str], note: str) -> Records:
    pairs = zip(samples, labels, strict=True)
    return [sample._replace(label=label, is_class_name=True, note=note) for sample, label in pairs]


def _agreements(samples: Records, ways: Ways, look: Look) -> dict[str, float]:
    """How far similar pictures share their labels, in each way. The best comes first."""
    chosen = spread(len(samples), _LOOKED_AT)
    images = look([samples[n] for n in chosen])
    rates = {way: Reference.of(images, [labels[n] for n in chosen]).self_agreement() for way, labels in ways.items()}
    return dict(sorted(rates.items(), key=lambda item: -item[1]))


def _has_a_winner(rates: dict[str, float]) -> bool:
    best, *others = rates.values()
    return not others or best >= others[0] + _CHANCE_AGREEMENT


def _ways_in_names(samples: Records, are_asked: bool = False) -> Ways:
    """A label is a part of the name whose values repeat, as in 7_0012.png. One that is asked for need not."""
    parted = [name_parts(sample.origin.file) for sample in samples]
    ways: Ways = {}
    for way in parted[0]:
        if all(way in parts for parts in parted):
            labels = [parts[way] for parts in parted]
            if are_asked or (2 <= len(set(labels)) <= len(labels) / 2 and labels not in ways.values()):
                ways[way] = labels
    return ways


def _refuse(folder: Path, what: str, ways: Ways, choices: Sequence[str]) -> NoReturn:
    remedies = ", or ".join(f"data.label={way} for '{ways[way][0]}'" for way in choices)
    raise InputError(f"{folder}: {what} could be the labels. Set {remedies}.")


def _in_names(folder: Path, samples: Records, keys: DataSource, look: Look) -> Records:
    best = str(keys.label)
    is_asked = bool(NAME_PART.fullmatch(best))
    ways = _ways_in_names(samples, is_asked)
    if is_asked and best not in ways and not is_scored(samples[0].role):
        raise InputError(f"{folder}: data.label is {best}, but some names there have no such part.")
    if ways and not is_asked:
        rates = _agreements(samples, ways, look)
        best = next(iter(rates))
        if rates[best] < _CHANCE_AGREEMENT and samples[0].role == "test":
            return samples
        if not _has_a_winner(rates):
            _refuse(folder, f"several parts of a name such as {samples[0].id}", ways, list(rates)[:2])
    if best not in ways:
        return samples
    return _labelled(samples, ways[best], f"labels from part {best.removeprefix('name:')} of the files' names")


def _is_short(name: str) -> bool:
    return not ARCHIVE.search(name) and (len(label_of(Path(name))) == 1 or name.isdecimal())


def _level(folder: Path, samples: Records, ways: Ways, look: Look) -> str:
    """Of two levels of folders, one has the classes, and the other has writers or sessions."""
    rates = _agreements(samples, ways, look)
    if _has_a_winner(rates) and max(rates.values()) >= 2 * _CHANCE_AGREEMENT:
        return next(iter(rates))
    outer_is_short, inner_is_short = (all(map(_is_short, set(labels))) for labels in ways.values())
    comes_again = len(set(zip(*ways.values(), strict=True))) > len(set(ways["last"]))
    if inner_is_short or (comes_again and not outer_is_short):
        _refuse(folder, "both levels of its folders", ways, list(ways))
    return "first"


def _check_names(folder: Path, samples: Records, level: str, labels: list[str], look: Look) -> None:
    """Folders may be those of writers, with the labels in the files' names."""
    in_names = _ways_in_names(samples) if len(samples) >= _ENOUGH else {}
    ways = {level: labels} | {way: own for way, own in in_names.items() if own != labels}
    if len(ways) > 1:
        rates = _agreements(samples, ways, look)
        best = next(iter(rates))
        if rates[best] >= rates[level] + 2 * _CHANCE_AGREEMENT:
            _refuse(folder, "its folders or its files' names", ways, [best, level])


def _in_class_folders(folder: Path, groups: Groups, which: Role, keys: DataSource, look: Look) -> Records:
    files = [file for name, own in groups.items() if name for file in own]
    below = [file.parts[len(folder.parts) : -1] for file in files]
    samples = _pictures(files, which)
    if all(len(parts) > 1 and role(parts[1]) for parts in below):  # As in 7/train/ and 7/test/.
        samples = [picture(file, role(parts[1])) for file, parts in zip(files, below, strict=True)]
        below = [parts[:1] + parts[2:] for parts in below]
    ways = {way: [label_of(Path(parts[end])) for parts in below] for way, end in (("first", 0), ("last", -1))}
    level = "last" if keys.label == "last" else "first"
    if keys.label is None:
        inner = [parts[-1] for parts in below if len(parts) > 1]
        if len(inner) > len(files) / 2 and len(set(inner)) > 1 and ways["first"] != ways["last"]:
            level = _level(folder, samples, ways, look)
        _check_names(folder, samples, level, ways[level], look)
    others = [parts[0 if level == "last" else -1] if len(parts) > 1 else "" for parts in below]
    samples = [sample._replace(other_folder=name) for sample, name in zip(samples, others, strict=True)]
    return _labelled(samples, ways[level], BY_FOLDERS) + _lying(groups.get("", []), "in no class's folder")


def _are_splits(folder: Path, groups: Groups) -> bool:
    """A folder called train among cat and dog is a class. With classes of its own, or beside test, it is a set."""
    named = [name for name in groups if role(name)]
    has_classes = any(len(set(_by_subfolder(folder / name, groups[name])) - {""}) > 1 for name in named)
    return has_classes or (bool(named) and (len(named) == len(set(groups) - {""}) or len(set(map(role, named))) > 1))


def label_by_folders(folder: Path, files: list[Path], which: Role, source: DataSource, look: Look) -> Records:
    """`which` is the set of the pictures that lie in no set's folder."""
    groups = _by_subfolder(folder, files)
    names = [name for name in groups if name]

    def inside(name: str, own: Role) -> Records:
        return label_by_folders(folder / name, groups[name], own, source, look)

    if not names:
        return _in_names(folder, _pictures(files, which), source.keys_for(which), look)
    if _are_splits(folder, groups):
        chosen = [name for name in names if role(name)]
        chosen = [name for name in chosen if "sample" not in words(name)] or chosen
        chosen += [name for name in names if name not in chosen and fitting(as_list(source.include), [name])]
        others = [file for name, own in groups.items() if name not in chosen for file in own]
        found = [record for name in chosen for record in inside(name, role(name) or which)]
        return found + _lying(others, "outside the folders of the sets", INCLUDE)
    if NAME_PART.fullmatch(str(source.keys_for(which).label)):
        return _in_names(folder, _pictures(files, which), source.keys_for(which), look)
    inner = {one for name in names for one in _by_subfolder(folder / name, groups[name])}
    if len(groups) > 1 and all(map(ARCHIVE.search, groups)) and len(inner) == 1 and "" not in inner:
        # One folder was cut into several archives, as large downloads are.
        return [record for name in names for record in inside(name, which)]
    if len(names) == 1 and len(groups[names[0]]) > len(groups.get("", [])):  # A wrapper.
        found = inside(names[0], which)
        if found[0].label is not None or not _is_short(names[0]):
            return found + _lying(groups.get("", []), f"beside the folder {names[0]}")
    return _in_class_folders(folder, groups, which, source.keys_for(which), look)
