"""`--help`, with the everyday flags first and the rest under headings."""

from typing import Any

from typer.core import TyperCommand

from knnwave.golden.configuration.config import FIELDS

_EVERYDAY, _OTHER = "Everyday options", "Other settings"
_GROUPS = {
    _EVERYDAY: "preset temporal strength sigma preview config_file help",
    "The picture": "layout bayer bits range white mask channels_apart raw_size raw_bits"
    " raw_big_endian raw_packing raw_stride raw_black",
    "The hardware": "engine port baud max_width max_height pixels_per_clock clock_mhz family"
    " interface control abort_pin self_tuning noise_profile schedule",
    "Impulse removal (mends single bad pixels)": "bypass_impulses detector thresholds margin"
    " vouchers estimator window delta anchor min_clean refills",
    "Shrinkage (smooths grain)": "bypass_shrinkage transform levels rule steps profile weights",
    "The average over frames": "temporal_strength frame_memory memory_base memory_wait",
    "As earlier releases did it": "edition rounding prefer_context hot_by_rank count_mirror_images"
    " follow_tags scale_by_page",
    "Software filters": "filter param then_wavelet",
}
_PLACES = {
    name: (heading, rank)
    for heading, names in _GROUPS.items()
    for rank, name in enumerate(names.split())
}


def _place(name: str) -> tuple[str, int]:
    """A command's own flags come first of all, unless they have a place."""
    return _PLACES.get(name, (_OTHER if name in FIELDS else _EVERYDAY, -1))


class GroupedCommand(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[Any]] = {title: [] for title in ["Arguments", *_GROUPS, _OTHER]}
        for parameter in sorted(self.get_params(ctx), key=lambda p: _place(p.name or "")[1]):
            is_argument = parameter.param_type_name == "argument"
            if record := parameter.get_help_record(ctx):
                heading = "Arguments" if is_argument else _place(parameter.name or "")[0]
                sections[heading].append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)
