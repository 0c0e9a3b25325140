"""The usual registers, as they are when the size is learnt and there is no stream to go wrong."""

from dataclasses import replace

from knnwave.golden.configuration.config import Config
from knnwave.hdl.interfaces.registers import Field, Register, register_map
from knnwave.hdl.interfaces.sync.signals import FLAGS
from knnwave.hdl.layouts import MEMORY_ERRORS

_FIRST_FLAG = 8
_LEARNT = {"width": "Pixels in a line, as learnt.", "height": "Lines in a frame, as learnt."}
_OF_STREAMS = [("abort",), ("status", "stalled")]
_DAMAGED = "A frame departed from the mode, and passed unfiltered from there on."
_OVERRIDE = "Low: use the configured values, and ignore the other `cfg_` inputs."


def _adapted(register: Register) -> Register:
    name, fields = register.name, [f for f in register.fields if f.path not in _OF_STREAMS]
    of_memory = [field for field in fields if field.name in MEMORY_ERRORS]
    if name in _LEARNT:
        learnt = {"summary": _LEARNT[name], "path": ("video", name)}
        fields = [replace(fields[0], access="ro", reset=0, **learnt)]  # type: ignore[arg-type]
    elif name == "status":
        flags = enumerate(FLAGS.items(), _FIRST_FLAG)
        fields += [Field(flag, n, 1, "ro", 0, text, ("video", flag)) for n, (flag, text) in flags]
    elif name == "error":
        fields = [Field("damaged", 0, 1, "w1c", 0, _DAMAGED, ("errors", "damaged")), *of_memory]
    elif name == "irq_enable":
        fields = [replace(fields[0], name="damaged"), *of_memory]
    return replace(register, fields=tuple(fields))


def sync_register_map(config: Config) -> list[Register]:
    """Verilog's inputs have no defaults, so a build with pins gains one that stands for them."""
    registers = [_adapted(register) for register in register_map(config)]
    if config.build.control == "pins":
        override = Field("value", 0, 1, "rw", 0, _OVERRIDE, ("override",))
        registers.insert(0, Register("override", registers[-1].address + 4, (override,)))
    return registers
