"""Which words may be an export's prefix."""

from knnwave.hdl.verilog import check_module_name
from knnwave.hdl.verilog.names import RESERVED
from knnwave.support.errors import InputError


def check_prefix(name: str) -> str:
    if check_module_name(name) in RESERVED:
        raise InputError(
            f"{name!r} is a reserved word of Verilog or SystemVerilog; use another name, such as"
            f" knnwave_{name}"
        )
    return name
