"""Y4M video in files and pipes."""

import shutil
import subprocess
import sys

import pytest

from knnwave.files import convert_files
from knnwave.support.errors import InputError

INVERT_A_PIPE = [
    sys.executable,
    "-c",
    "from knnwave.files import convert_files;"
    "convert_files(['-'], '-', lambda frame, info: info.peak - frame)",
]
HEADER, FRAME = b"YUV4MPEG2 W2 H1 Cmono\n", b"FRAME\n\1\2"


def invert(frame, info):
    return info.peak - frame


@pytest.mark.parametrize(
    ("tag", "chroma", "peak"),
    [
        ("", (2, 3), 255),
        (" C420paldv", (2, 3), 255),
        (" C420mpeg2", (2, 3), 255),
        (" C420p10", (2, 3), 1023),
        (" C422p12", (3, 3), 4095),
        (" C444p16", (3, 5), 65535),
        (" C444alpha", (3, 5), 255),
        (" C411", (3, 2), 255),
        (" Cmono", None, 255),
        (" Cmono9", None, 511),
    ],
)
def test_planes_are_transformed_and_tags_are_kept(tmp_path, tag, chroma, peak):
    shapes = [(3, 5), chroma, chroma] if chroma else [(3, 5)]

    def clip(level):
        count = sum(height * width for height, width in shapes)
        samples = level.to_bytes(1 + (peak > 255), "little") * count
        samples += b"\7" * 15 * ("alpha" in tag)
        header = f"YUV4MPEG2 W5 H3 F30000:1001 It A1:1{tag} XCOLORRANGE=FULL\n".encode()
        return header + b"FRAME\n" + samples + b"FRAME Itpp Xa=1\n" + samples

    def record(frame, info):
        seen.append((info.index, info.plane, frame.shape, info.peak))
        return invert(frame, info)

    seen = []
    (tmp_path / "a.y4m").write_bytes(clip(1))
    convert_files([tmp_path / "a.y4m"], tmp_path / "b.y4m", record)
    assert (tmp_path / "b.y4m").read_bytes() == clip(peak - 1)
    assert seen == [(i, plane, shape, peak) for i in (0, 1) for plane, shape in enumerate(shapes)]


@pytest.mark.parametrize(
    ("data", "output", "words"),
    [
        (HEADER + FRAME + FRAME[:-1], "b.y4m", "truncated in frame 2"),
        (HEADER + FRAME + b"FRA", "b.y4m", "truncated in frame 2"),
        (HEADER + FRAME + b"xx" + FRAME, "b.y4m", "frame 2 does not start"),
        (HEADER[:-1], "b.y4m", "truncated in its header"),
        (HEADER, "b.y4m", "no frames"),
        (b"YUV4MPEG2 W2\n", "b.y4m", "no width and height"),
        (b"YUV4MPEG2 W2 H2 Crgb\n", "b.y4m", "colour space 'rgb'"),
        (b"YUV4MPEG2 W99999 H99999\n", "b.y4m", "past the limit"),
        (b"YUV4MPEG2 W3 H1 C420p10\nFRAME\n" + bytes(4), "b.y4m", "odd width"),
        (HEADER + FRAME, "b.mp4", "written only as Y4M"),
    ],
)
def test_a_bad_clip_writes_nothing(tmp_path, data, output, words):
    (tmp_path / "a.y4m").write_bytes(data)
    with pytest.raises(InputError, match=f"a.y4m: .*{words}"):
        convert_files([tmp_path / "a.y4m"], tmp_path / output, invert)
    assert [path.name for path in tmp_path.iterdir()] == ["a.y4m"]


def test_a_frame_leaves_before_the_next_arrives_and_the_reader_may_go():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(INVERT_A_PIPE, **pipes) as process:
        process.stdin.write(HEADER + FRAME)
        process.stdin.flush()
        assert process.stdout.read(len(HEADER + FRAME)) == HEADER + b"FRAME\n\xfe\xfd"
        process.stdout.close()
        process.stdin.write(FRAME)
        process.stdin.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg is not installed")
@pytest.mark.parametrize(("pixels", "peak"), [("yuv420p", 255), ("yuv444p10le", 1023)])
def test_ffmpeg_on_both_sides(pixels, peak):
    def run(command, data=None):
        return subprocess.run(command, input=data, capture_output=True, check=True).stdout

    def samples_of(clip):
        data = run(["ffmpeg", "-i", "-", "-f", "rawvideo", "-"], clip)
        return list(memoryview(data).cast("H" if peak > 255 else "B"))

    source = f"ffmpeg -f lavfi -i testsrc=size=33x17 -frames:v 3 -pix_fmt {pixels} -strict -1"
    clip = run([*source.split(), "-f", "yuv4mpegpipe", "-"])
    expected = [peak - sample for sample in samples_of(clip)]
    assert expected
    assert samples_of(run(INVERT_A_PIPE, clip)) == expected
