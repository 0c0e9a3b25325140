"""`Core` and `SyncCore` as users have them.

Their `settings.strength` holds the strength XOR 16, so that σ stays as it is in a design that is
older than the field. Everywhere inside, it is the plain number.
"""

from dataclasses import replace

from amaranth.hdl import Module, Signal
from amaranth.lib.data import Const, View

from knnwave.golden.configuration.config import Build, Config
from knnwave.golden.configuration.settings import UNIT_STRENGTH, Settings
from knnwave.hdl import core
from knnwave.hdl.interfaces.sync import sync_core
from knnwave.hdl.layouts import settings_const


def _constant(build: Build, settings: Settings) -> Const:
    return settings_const(build, replace(settings, strength=settings.strength ^ UNIT_STRENGTH))


class Core(core.Core):
    __doc__ = core.Core.__doc__

    @staticmethod
    def settings_for(config: Config, width: int, height: int) -> Const:
        """A constant for `settings`: `config.run`, and a frame size."""
        return _constant(config.build, Settings.from_config(config, width, height))

    def constant(self, settings: Settings) -> Const:
        return _constant(self.build, settings)

    def given_settings(self, m: Module) -> View:
        plain = Signal.like(self.settings, name="plain_settings")
        m.d.comb += plain.eq(self.settings)
        m.d.comb += plain.strength.eq(self.settings.strength ^ UNIT_STRENGTH)
        return plain


class SyncCore(sync_core.SyncCore):
    __doc__ = sync_core.SyncCore.__doc__
    core_class = Core
