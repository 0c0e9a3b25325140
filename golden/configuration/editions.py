"""An edition names the values that give an earlier release's pixels. It goes no further than here:
a configuration is given those values as it is made."""

from typing import Any

from knnwave.golden.configuration.fields import Domain

RELEASES = {1: "0.1.0", 2: "0.2.0"}
EDITION = 3
"""Today's, which is also the version of today's configuration files."""

_FIRST_KEYS = {
    "bits", "layout", "max_width", "max_height", "detector", "estimator", "window", "anchor",
    "min_clean", "refills", "schedule", "transform", "levels", "rule", "steps", "self_tuning",
    "control", "sigma", "delta", "white", "margin", "thresholds", "vouchers", "bypass_impulses",
    "bypass_shrinkage",
}  # fmt: skip
_SECOND_KEYS = _FIRST_KEYS | {
    "noise_profile", "abort_pin", "interface", "pixels_per_clock", "clock_mhz", "family", "edition",
    "profile", "strength", "range",
}  # fmt: skip
KEYS = {1: _FIRST_KEYS, 2: _SECOND_KEYS}
"""The fields that each earlier release had."""

_BEFORE: dict[int, dict[str, object]] = {
    2: {
        "prefer_context": False,
        "hot_by_rank": True,
        "count_mirror_images": True,
        "follow_tags": False,
        "scale_by_page": True,
    },
    3: {"rounding": "down"},
}
"""What each edition changed, with the values that went before."""

OPTION = Domain(
    int,
    "Shorthand for the settings that give the pixels of release 0.1 (1) or 0.2 (2).",
    (*RELEASES, EDITION),
)


def values_of(edition: int, today: dict[str, Any]) -> dict[str, Any]:
    """Each field that any edition changed, as that one has it. `today` has the defaults."""
    return {
        name: before if edition < changed_in else today[name]
        for changed_in, fields in _BEFORE.items()
        for name, before in fields.items()
    }


class Found(int):
    """An edition that was read off a build's fields, so that a copy asks for no change."""


def edition_of(fields: dict[str, Any], today: dict[str, Any]) -> Found:
    """The earlier edition with which those of its `fields` agree, or else today's."""
    for edition in RELEASES:
        if all(fields.get(name, x) == x for name, x in values_of(edition, today).items()):
            return Found(edition)
    return Found(EDITION)
