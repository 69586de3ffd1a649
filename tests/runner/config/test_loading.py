import pytest

from digitrec._util.errors import InputError
from digitrec.papers.published import read_published
from digitrec.runner.config.loading import Options, bundled_configs, load_config, parse_override
from digitrec.runner.config.sections import DataSource
from digitrec.runner.config.yaml_reader import parse
from tests.support.helpers import SMALL_CONFIG


def stages(config, variant="genetic", *sets, **options):
    loaded = load_config(config, Options([parse_override(text) for text in sets], **options))
    return loaded.variants[variant].resolved()["stages"]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("generations: 5", "generatoins: 5", ["line 9", "Did you mean 'generations'"]),
        ("k: 3", "k: three", ["line 10", "whole number"]),
        ("k: 3", "k: true", ["line 10", "whole number"]),
        ("k: 3", "k: 0", ["line 10", "≥ 1"]),
        ("k: 3", "k: 3, k: 4", ["line 10", "duplicate key 'k'"]),
        ("method: art", "method: atr", ["line 8", "Did you mean 'art'"]),
        ("  train:", "  trian:", ["line 10", "Did you mean 'train'"]),
        ("variants:", "varients:", ["line 11", "Did you mean 'variants'"]),
        ("cluster: null, ", "cluster: null, train.kk: 1, ", ["line 13", "Did you mean 'train.k'"]),
        ("cluster: null, evolve: null", "cluster: null", ["exhaustive", "needs art"]),
        ("evolve.generations: 1", "evolve.generations: -1", ["line 15", "≥ 0"]),
        ("tournament: 2", "tournament: 6", ["line 9", "at most the population"]),
        ("    - {method: binary_hog}\n", "", ["takes bits but gets images"]),
        ("  genetic: {}", "  ../up: {}", ["line 12", "cannot name a folder"]),
        ("  train:", "\ttrain:", ["line 10", "not valid YAML"]),
        ("experiment: small", "experiment: &a [*a]", ["without end"]),
        (SMALL_CONFIG, "# nothing\n", ["empty"]),
        (SMALL_CONFIG, "- a list\n", ["'key: value'"]),
    ],
)
def test_a_bad_config_gets_one_message_before_any_work(cli, config, tmp_path, old, new, expected):
    config.write_text(SMALL_CONFIG.replace(old, new))
    done = cli("run", config, "--variant", "genetic", code=2)
    assert all(part in done.err for part in [config.name, *expected]), done.err
    assert done.err.count("\n") == 1
    assert not (tmp_path / "cache").exists() and not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["genetic_clusterin"], "Did you mean 'genetic_clustering'"),
        (["missing.yaml"], "neither a config file"),
        (["genetic_clustering", "--set", "train.kk=1"], "Did you mean 'train.k'"),
        (["genetic_clustering", "--set", "train.k"], "KEY=VALUE"),
        (["genetic_clustering", "--set", "cluster.delta=1e999"], "cannot be"),
        (["genetic_clustering", "--variant", "genetc"], "Did you mean 'genetic'"),
    ],
)
def test_bad_arguments(cli, arguments, expected):
    assert expected in cli("run", *arguments, code=2).err


def test_scalars_do_not_surprise():
    assert parse("[1e-2, no, 010, 60:40, '1', TRUE, ~]", "test") == [0.01, "no", 10, "60:40", "1", True, None]


def test_a_number_sign_within_brackets_belongs_to_its_name():
    text = "data:\n  ignore: [a, 'b, c #1', \n    scan #2 old, scan #3]  # Why.\n  rename: {no #4: yes #5}\n"
    ignored = ["a", "b, c #1", "scan #2 old", "scan #3"]
    assert parse(text, "test") == {"data": {"ignore": ignored, "rename": {"no #4": "yes #5"}}}


def test_a_fault_in_published_figures_is_named_with_its_line(tmp_path):
    claim = "{id: a, where: b, says: c, rule: rate, variant: d, published: 1:30}"
    (tmp_path / "published.yaml").write_text(f"citation: x\nclaims:\n  - {claim}\n")
    with pytest.raises(InputError, match=r"published.yaml, line 3: 'published': .* See docs/claims.md"):
        read_published(tmp_path)


def test_data_keys_that_stored_results_lack_are_recorded_only_where_they_are_set():
    assert DataSource().get_params().keys() - DataSource().recorded.keys() >= {"include", "verbatim"}
    assert len(DataSource().recorded) == 15 and DataSource(verbatim=True).recorded["verbatim"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_windows_files_load(config, encoding):
    expected = stages(config)
    config.write_bytes(SMALL_CONFIG.replace("\n", "\r\n").encode(encoding))
    assert stages(config) == expected


def test_set_wins_over_quick_and_skips_variants_without_the_stage(config):
    assert stages(config, quick=True)["evolve"][0]["generations"] == 1
    assert stages(config, "genetic", "evolve.generations=9", quick=True)["evolve"][0]["generations"] == 9
    assert "evolve" not in stages(config, "exhaustive", "evolve.generations=9")
    assert stages(config, "genetic", "extract.beta=1e-2")["extract"][1]["beta"] == 0.01


def test_extends_starts_from_another_configs_stages(config, tmp_path):
    (tmp_path / "child.yaml").write_text("extends: configs/small.yaml\nstages: {train: {k: 5}}\n")
    child = stages(tmp_path / "child.yaml", "default")
    assert child["train"][0]["k"] == 5 and child["cluster"] == stages(config)["cluster"]


def test_bundled_configs_are_named_after_their_experiments():
    assert [load_config(name).experiment for name in bundled_configs()] == list(bundled_configs())


def test_data_keys_for_one_set_add_up_and_are_checked(cli, config):
    sets = "data.for_test.ink=dark", "data.for_test={transpose: true}", "data.rename.10=0"
    data = load_config(config, Options(list(map(parse_override, sets)))).variants["genetic"].data
    assert (data.for_test, data.rename) == ({"ink": "dark", "transpose": True}, {"10": 0})
    assert "Allowed: auto, light, dark" in cli("run", config, "--set", "data.for_test.ink=black", code=2).err
    assert "Did you mean 'ink'" in cli("run", config, "--set", "data.for_test.inc=dark", code=2).err
