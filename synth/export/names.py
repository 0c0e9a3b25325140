"""Which words may be an export's prefix."""

from knnwave.support.errors import InputError
from knnwave.support.verilog import check_module_name
from knnwave.support.verilog.names import RESERVED


def check_prefix(name: str) -> str:
    if check_module_name(name) in RESERVED:
        raise InputError(
            f"{name!r} is a reserved word of Verilog or SystemVerilog; use another name, such as"
            f" knnwave_{name}"
        )
    return name
