import codecs
from dataclasses import replace

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from knnwave import Config, InputError, load_config
from knnwave.golden.configuration.config import PRESETS
from knnwave.golden.configuration.config_file import dump_config
from knnwave.golden.configuration.settings import Settings

TEXT = '# réglages\npreset = "paper"\n\n[build]\nlevels = 3\n\n[run]\nsigma = 7.5\n'
WANTED = Config.preset("paper", levels=3, sigma=7.5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"levls": 2}, "unknown setting 'levls'; the nearest is 'levels'"),
        ({"levels": 9}, "levels = 9 .* nearest valid value is 4"),
        ({"levels": 1.5}, "whole number"),
        ({"window": 4.4}, "nearest valid value is 5"),
        ({"delta": 0}, "nearest valid value is 0.0625"),
        ({"sigma": -1}, "nearest valid value is 0"),
        ({"sigma": "nan"}, "must be a number"),
        ({"sigma": True}, "must be a number"),
        ({"sigma": (1, 2, 3)}, "one for each of the 2 levels"),
        ({"sigma": ()}, "sigma has 0 values"),
        ({"transform": "har"}, "nearest is 'haar'"),
        ({"transform": "dct", "levels": 3}, "use 2"),
        ({"transform": "dct", "rule": "soft"}, "choose from hard, context"),
        ({"steps": (1, 2, 3)}, "takes 1 or 2 or 4 or 8"),
        ({"thresholds": (1, 2)}, "takes 1"),
        ({"self_tuning": "no"}, "true or false"),
    ],
)
def test_a_bad_value_names_itself_and_the_mend(changes, message):
    with pytest.raises(InputError, match=message):
        Config.preset(**changes)


def test_flags_text_and_python_values_make_the_same_config():
    assert Config.preset(sigma="3, 8", bits="12") == Config.preset(sigma=[3.0, 8], bits=12)
    assert Config.preset(sigma="auto") == Config.preset()


def test_settings_are_whole_numbers_in_the_hardwares_units():
    settings = Settings.from_config(Config.preset(sigma=2.5, delta=0.5, bits=12), 640, 480)
    assert (settings.noise, settings.k_fraction) == ((40, 40), 8)
    assert (settings.low, settings.high, settings.thresholds) == (0, 4080, (385,))
    assert (settings.auto_noise, settings.auto_vouchers) == (False, True)
    with pytest.raises(InputError, match="nearest valid value is 127"):
        Settings.from_config(Config.preset(sigma=200), 8, 8)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "cp1252"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, mark, encoding, newline):
    path = tmp_path / "c.toml"
    path.write_bytes(mark + TEXT.replace("\n", newline).encode(encoding))
    assert load_config(path) == WANTED


def test_flags_win_over_the_file_and_the_file_over_its_preset(tmp_path):
    path = tmp_path / "c.toml"
    path.write_text(TEXT, encoding="utf-8")
    assert load_config(path, "tiny", sigma=1) == Config.preset("tiny", levels=3, sigma=1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sigam = 3", "c.toml: unknown key 'sigam'; the nearest is 'sigma'"),
        ("[biuld]\nbits = 8", "nearest is 'build'"),
        ("bits = 40", "c.toml: bits = 40 .* 16"),
        ("bits = 9\n[build]\nbits = 10", "set twice"),
        ("version = 4", "upgrade"),
        ('version = "1"', "without quotes"),
        pytest.param("sigma = " + "[" * 5000 + "]" * 5000, "nests too deeply", id="deep"),
        ('preset = "vidoe"', "nearest is 'video'"),
        ("rule = soft", "is not TOML"),
        ("sigma = [[1]]", "must be a number"),
    ],
)
def test_a_bad_file_says_where(tmp_path, text, message):
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_config(tmp_path / "c.toml")


@given(
    st.sampled_from(PRESETS),
    st.integers(8, 16),
    st.none() | st.floats(0, 100),
    st.sampled_from(["grey", "rgb", "bayer"]),
    st.booleans(),
)
def test_a_dumped_config_reads_back(tmp_path_factory, preset, bits, sigma, layout, bypass):
    assume((preset, layout) != ("camera", "rgb"))
    config = Config.preset(preset, bits=bits, sigma=sigma, layout=layout, bypass_impulses=bypass)
    path = tmp_path_factory.mktemp("config") / "c.toml"
    path.write_text(dump_config(config))
    assert load_config(path) == config


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"rule": "context"}, "context"),
        ({"rule": "hard"}, "hard"),
        ({"transform": "dct"}, "context"),
        ({"transform": "coif2"}, "staircase"),
    ],
)
def test_a_presets_rule_and_steps_give_way(changes, rule):
    assert Config.preset("camera", **changes).build.threshold_rule == rule


def test_an_edition_is_shorthand_for_fields(tmp_path):
    first = Config.preset(edition=1)
    assert (first.build.edition, first.build.rounding, first.run.follow_tags) == (1, "down", False)
    assert first.changed(edition=3) == Config() == Config().changed(**Config().as_dict())
    assert first.changed(transform="dct").build.threshold_rule == "hard"
    assert replace(Config().build, edition=1) == first.build
    assert replace(Config().build, rounding="down").edition == 2
    path = tmp_path / "stored.toml"
    path.write_text(dump_config(first))
    assert "edition" not in path.read_text() and load_config(path) == first
    assert load_config(path, edition=2) == Config.preset(rounding="down")
    path.write_text('version = 2\nrounding = "unbiased"')
    assert load_config(path) == Config()
