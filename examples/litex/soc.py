"""A LiteX SoC that denoises a frame in its memory: DMA, the core at four pixels a clock, DMA.

    python examples/litex/soc.py build [--temporal]

It has no processor; the `host` Wishbone port stands for one. With `--temporal` it also has a model
of the ULX3S's SDRAM, behind LiteDRAM, where the core keeps its last frame. For a board, call
`add_pipeline` on its `SoCCore`, after `add_sdram`.
"""

from argparse import ArgumentParser
from pathlib import Path

from litedram.modules import MT48LC16M16
from litedram.phy.model import SDRAMPHYModel
from litex.build.generic_platform import GenericPlatform, Pins
from litex.soc.cores.dma import WishboneDMAReader, WishboneDMAWriter
from litex.soc.integration import export
from litex.soc.integration.soc import SoC
from litex.soc.integration.soc_core import SoCMini
from litex.soc.interconnect import wishbone
from migen import ClockDomain

from knnwave import Config
from knnwave.litex import add_denoiser

CONFIG = Config.preset(
    max_width=64, levels=1, pixels_per_clock=4, self_tuning=False, sigma=8, vouchers=5
)


def new_master(soc: SoC, name: str) -> wishbone.Interface:
    bus = wishbone.Interface(data_width=32, address_width=32, addressing="word")
    soc.bus.add_master(name, bus)
    return bus


def add_pipeline(soc: SoC, config: Config, folder: Path) -> None:
    """The core between two DMAs, under the names that firmware.c uses."""
    soc.reader = WishboneDMAReader(new_master(soc, "reader"), "big", with_csr=True)
    soc.writer = WishboneDMAWriter(new_master(soc, "writer"), "big", with_csr=True)
    core = add_denoiser(soc, config, folder)
    soc.comb += [soc.reader.source.connect(core.sink), core.source.connect(soc.writer.sink)]


class DenoisingSoC(SoCMini):
    mem_map = SoCMini.mem_map | {"denoiser": 0x8000_0000}

    def __init__(self, config: Config, folder: Path) -> None:
        platform = GenericPlatform("", [("clock", 0, Pins(1)), ("reset", 0, Pins(1))], name="soc")
        super().__init__(platform, clk_freq=100e6, integrated_sram_size=0x2000)
        self.cd_sys = ClockDomain("sys")
        self.comb += self.cd_sys.clk.eq(platform.request("clock"))
        self.comb += self.cd_sys.rst.eq(platform.request("reset"))
        host = new_master(self, "host")
        platform.add_extension(host.get_ios("host"))
        self.comb += host.connect_to_pads(platform.request("host"), mode="slave")
        if config.build.temporal:
            chip = MT48LC16M16(self.sys_clk_freq, "1:1")
            self.sdram_model = SDRAMPHYModel(chip, data_width=16, clk_freq=self.sys_clk_freq)
            self.add_sdram(phy=self.sdram_model, module=chip, origin=0x4000_0000, l2_cache_size=0)
        add_pipeline(self, config, folder)


def write_soc(config: Config, folder: Path) -> None:
    """The core's export, `soc.v`, and LiteX's headers."""
    soc = DenoisingSoC(config, folder)
    soc.finalize()
    (folder / "soc.v").write_text(soc.platform.get_verilog(soc, name="soc").main_source)
    (folder / "generated").mkdir(exist_ok=True)
    (folder / "generated/mem.h").write_text(export.get_mem_header(soc.mem_regions))
    base = soc.mem_regions["csr"].origin
    header = export.get_csr_header(
        soc.csr_regions, soc.constants, base, with_access_functions=False
    )
    (folder / "generated/csr.h").write_text(header)


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("build"))
    parser.add_argument("--temporal", action="store_true")
    arguments = parser.parse_args()
    write_soc(CONFIG.changed(temporal=arguments.temporal), arguments.folder)
