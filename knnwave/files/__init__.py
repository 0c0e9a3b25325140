"""The one reader and the one writer of image files."""

from knnwave.files.convert import convert_files
from knnwave.files.converter import FrameInfo, Stream, Transform
from knnwave.files.naming import refuse_overwriting_inputs
from knnwave.files.picture import Picture
from knnwave.files.raw_layout import RawLayout
from knnwave.files.reading import is_video, read_luma, read_picture
from knnwave.files.writing import check_writable, write_picture
from knnwave.files.y4m import VideoFrame

__all__ = [
    "FrameInfo",
    "Picture",
    "RawLayout",
    "Stream",
    "Transform",
    "VideoFrame",
    "check_writable",
    "convert_files",
    "is_video",
    "read_luma",
    "read_picture",
    "refuse_overwriting_inputs",
    "write_picture",
]
