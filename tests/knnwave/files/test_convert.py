"""Many inputs: which are read, where results go, and what a failure costs."""

from pathlib import Path

import pytest

from knnwave.files import FrameInfo, RawLayout, convert_files, read_picture
from knnwave.support.errors import CheckError, InputError


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def make(name, level=1):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(b"P5 1 1 255\n" + bytes([level]))
    return Path(name)


def brighten(frame, info):
    return frame + 100


def levels_in(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): read_picture(path).frames[0].item() for path in files}


@pytest.mark.parametrize(
    ("output", "written"),
    [
        ("b.png", "b.png"),
        ("new/", "new/a é.pgm"),
        ("new", "new/a é.pgm"),
        ("v1.2/", "v1.2/a é.pgm"),
    ],
)
def test_one_input(output, written):
    assert convert_files([make("a é.pgm")], output, brighten) == 0
    assert levels_in(".") == {"a é.pgm": 1, written: 101}


def test_a_folder_is_mirrored_without_strays_or_earlier_results():
    for name in ("in/a.pgm", "in/sub/a.pgm", "in/bare", "in/._a.pgm", "in/.git/b.pgm"):
        make(name)
    Path("in/notes.txt").write_text("hello")
    for _ in range(2):
        assert convert_files([Path("in")], Path("in/out"), brighten) == 0
    assert levels_in("in/out") == {"a.pgm": 101, "sub/a.pgm": 101, "bare.pnm": 101}


def test_two_inputs_never_share_an_output():
    names = ["a/é.pgm", "b/É.PGM", "c/e\u0301.pgm", "d/é-2.pgm"]
    inputs = [make(name, level) for level, name in enumerate(names)]
    assert convert_files([*inputs, Path("b/../a/é.pgm")], "out", brighten) == 0
    assert levels_in("out") == {"é.pgm": 100, "É-3.PGM": 101, "e\u0301-4.pgm": 102, "é-2.pgm": 103}


def test_one_bad_file_does_not_stop_the_rest(capsys):
    Path("junk.png").write_text("junk")
    Path("empty").mkdir()
    inputs = [Path("junk.png"), Path("gone.png"), Path("empty"), make("good.pgm")]
    assert convert_files(inputs, "out", brighten) == 3
    assert levels_in("out") == {"good.pgm": 101}
    lines = capsys.readouterr().err.splitlines()
    assert [line.split(": ")[1] for line in lines] == ["junk.png", "gone.png", "empty"]


@pytest.mark.parametrize("error", [InputError("too small"), KeyboardInterrupt()])
def test_a_failure_leaves_nothing_behind(error):
    def fail(frame, info):
        raise error

    with pytest.raises(type(error)):
        convert_files([make("a.pgm")], "new/out/", fail)
    assert list(Path().iterdir()) == [Path("a.pgm")]


def test_a_failed_check_stops_everything():
    def fail(frame, info):
        raise CheckError("mismatch")

    with pytest.raises(CheckError):
        convert_files([make("a.pgm"), make("b.pgm")], "out", fail)


@pytest.mark.parametrize("output", ["in/a.pgm", "in/../in/a.pgm", "in", "soft.pgm", "hard.pgm"])
def test_an_input_is_overwritten_only_on_request(output):
    source = make("in/a.pgm")
    Path("soft.pgm").symlink_to(source)
    Path("hard.pgm").hardlink_to(source)
    with pytest.raises(InputError, match="--overwrite"):
        convert_files([source], output, brighten)
    assert levels_in("in") == {"a.pgm": 1}
    assert convert_files([source], output, brighten, overwrite=True) == 0
    assert 101 in levels_in(".").values()


def test_overwriting_never_replaces_another_input():
    convert_files([make("a/x.pgm", 1), make("b/x.pgm", 2)], "b", brighten, overwrite=True)
    assert levels_in("b") == {"x.pgm": 102, "x-2.pgm": 101}
    Path("a/y.pgm").hardlink_to("b/x.pgm")
    with pytest.raises(InputError, match="another input"):
        convert_files([Path("a/x.pgm"), Path("a/y.pgm")], "b", brighten, overwrite=True)


@pytest.mark.parametrize("output", ["out.png", "-", "b.pgm"])
def test_many_inputs_need_a_folder(output):
    with pytest.raises(InputError, match="a folder is needed"):
        convert_files([make("a.pgm"), make("b.pgm")], output, brighten)


def test_an_unfit_output_is_refused_before_any_filtering():
    with pytest.raises(InputError, match="black and white"):
        convert_files([make("a.pgm")], "b.pbm", lambda frame, info: pytest.fail("filtered"))


@pytest.mark.parametrize("output", ["b.raw", "b.dat", "b.tif"])
def test_each_raw_frame_is_transformed(output):
    Path("a.dat").write_bytes(b"\0\1\0\2\0\3")
    layout, seen = RawLayout((1, 1), 10, True, "rggb"), []
    convert_files([Path("a.dat")], output, lambda f, info: seen.append(info) or f + 300, raw=layout)
    assert seen == [FrameInfo(Path("a.dat"), index, 0, 1023, "rggb") for index in range(3)]
    assert [frame.item() for frame in read_picture(output, layout).frames] == [301, 302, 303]


@pytest.mark.parametrize(
    ("source", "output", "words"),
    [
        ("a.dat", "b.mp4", "must end in"),
        ("a.pgm", "-", "only video goes to standard output"),
        ("-", "b.png", "never as a picture"),
    ],
)
def test_streams_and_pictures_do_not_mix(source, output, words):
    make("a.pgm"), make("a.dat")
    with pytest.raises(InputError, match=words):
        convert_files([Path(source)], output, brighten, raw=RawLayout((1, 1)))
