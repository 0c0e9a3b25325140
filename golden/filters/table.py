"""Every filter by its command-line name. Defaults are the papers' wherever they give one."""

from knnwave.golden.filters.parameters import Choice, Filter, Number, Numbers, Parameter, Wavelet

INFLUENCES = ("cut", "skipped-median", "hampel", "andrews", "tukey", "bernoulli")

_Parameters = dict[str, Parameter]


def _size(default: int) -> _Parameters:
    return {"size": Number(default, "the window's side", 3, 15, odd=True)}


def _shrinkage(levels: int, most: int, threshold: float | None) -> _Parameters:
    return {
        "wavelet": Wavelet("haar"),
        "levels": Number(levels, "levels of the transform", 1, most, whole=True),
        "rule": Choice("hard", "the thresholding rule", ("hard", "soft")),
        "threshold": Number(
            threshold, "in units of σ; auto is sqrt(2 ln pixels)", 0, 100, auto=True
        ),
    }


def _variance_filter(summary: str, function: str, own: _Parameters) -> Filter:
    common: _Parameters = {
        "wavelet": Wavelet("db5"),
        "levels": Number(5, "levels of the transform", 1, 10, whole=True),
        "iterations": Number(3, "passes over the field of variances", 0, 100, whole=True),
    }
    return Filter(summary, f"wavelet_order:{function}", common | own, ("sigma", "level"))


_SD_ROM: _Parameters = {
    "thresholds": Numbers((8, 20, 40, 50), "limits on the four rank-ordered differences")
}
_ACWM: _Parameters = {
    "thresholds": Numbers((40, 25, 10, 5), "limits for centre weights 1, 3, 5 and 7"),
    "s": Number(0.3, "the share of the MAD that is added to each limit", 0, 0.6),
}
_CENTRE_WEIGHTED: _Parameters = {
    "centre": Number(1, "the centre's weight; 1 is the equation as printed", 1, 9, odd=True),
    "gamma": Number(1, "variances above gamma·σ² get that weight"),
}
_CPI: _Parameters = {
    **_size(5),
    "block": Number(8, "the side of the detector's smallest blocks", 2, 256, whole=True),
    "spread": Number(96, "a block that spans no more than this is clean", 0, 255),
    "passes": Number(2, "passes of the detector; one finds one polarity", 1, 8, whole=True),
}

FILTERS: dict[str, Filter] = {
    "median": Filter("The median of the window", "rank:median", _size(3)),
    "weighted-median": Filter(
        "A median whose weights rise ring by ring towards the centre",
        "rank:weighted_median",
        {**_size(5), "centre": Number(3, "the centre's weight", 0, 1000, whole=True)},
    ),
    "lum": Filter(
        "Hardie and Boncelet's lower-upper-middle filter",
        "rank:lum",
        {
            **_size(3),
            "k": Number(3, "the rank that smooths", 1, 113, whole=True),
            "l": Number(
                None, "the rank that sharpens; auto is the median's", 1, 113, whole=True, auto=True
            ),
        },
    ),
    "knn": Filter(
        "Davis and Rosenfeld's mean of the K neighbours nearest in value",
        "rank:knn",
        {**_size(3), "k": Number(5, "neighbours to average", 1, 224, whole=True)},
    ),
    "fir-median": Filter("Medians of the means along eight arms", "rank:fir_median", _size(5)),
    "sd-rom": Filter(
        "Abreu et al.'s signal-dependent rank-ordered mean", "detecting:sd_rom", _SD_ROM, ("level",)
    ),
    "acwm": Filter(
        "Chen and Wu's adaptive centre-weighted median", "detecting:acwm", _ACWM, ("level",)
    ),
    "mmem": Filter(
        "Han and Lin's minimum-maximum exclusive mean",
        "mmem:mmem",
        {"threshold": Number(30, "a pixel further than this from the mean is replaced", 0, 255)},
        ("level",),
    ),
    "wiener": Filter("The local Wiener filter", "baselines:wiener", _size(5), ("sigma",)),
    "wavelet-periodic": Filter(
        "Shrinkage in a decimated, periodic wavelet transform",
        "baselines:periodic",
        _shrinkage(4, 10, 3),
        ("sigma",),
    ),
    "wavelet-packet": Filter(
        "Shrinkage in the best wavelet-packet basis",
        "baselines:packet",
        _shrinkage(4, 6, 3),
        ("sigma",),
    ),
    "wavelet-ti": Filter(
        "Translation-invariant wavelet shrinkage",
        "baselines:translation_invariant",
        {
            **_shrinkage(5, 6, 3),
            "border": Choice("mirror", "what lies beyond the edge", ("mirror", "circular")),
        },
        ("sigma",),
    ),
    "switching-wavelet": Filter(
        "Öktem et al.'s choice among eight transforms in a sliding window",
        "switching_wavelet:switching_wavelet",
        {
            "window": Choice(32, "the window's side", (8, 16, 32, 64)),
            "levels": Number(4, "levels of the transform", 1, 6, whole=True),
            "gamma": Number(3, "the threshold, in units of the window's own estimate of σ", 0, 100),
            "sigma_per_median": Number(
                1.4826, "that estimate over the median detail; 1 is the threshold as printed", 0, 10
            ),
            "averaging": Choice(
                "epsilon", "how a pixel's estimates combine", ("simple", "weighted", "epsilon")
            ),
            "epsilon": Number(2, "the neighbourhood, in deviations of those estimates", 0, 100),
            "step": Choice(1, "pixels between windows", (1, 2, 4, 8, 16, 32)),
        },
    ),
    "mm-knn": Filter(
        "Gallegos-Funes et al.'s median M-type K-nearest neighbour filter",
        "mm_knn:mm_knn",
        {
            **_size(5),
            "influence": Choice("cut", "the influence function", INFLUENCES),
            "r": Number(
                None, "its range; auto is 81 for andrews, 300 for hampel, else 255", 1, auto=True
            ),
            "alpha": Number(10, "where hampel stops rising", 1),
            "beta": Number(100, "where hampel starts to fall", 1),
            "a": Number(4, "how fast K grows with the spike detector", 0, 1000),
            "k_min": Number(5, "the least K", 1, 225, whole=True),
            "k_max": Number(
                None, "the largest K; auto is the whole window", 1, 225, whole=True, auto=True
            ),
            "iterations": Number(10, "the bound on the iteration", 1, 100, whole=True),
            "median3_above": Number(7, "a larger K takes the 3x3 median"),
            "median5_above": Number(350, "a larger K takes the 5x5 median"),
        },
        ("level",),
    ),
    "wimf": _variance_filter("Wavelet shrinkage by variances under iterated medians", "wimf", {}),
    "wicwmf": _variance_filter("wimf with centre-weighted medians", "wicwmf", _CENTRE_WEIGHTED),
    "wraf": Filter(
        "Redundancy of approximations: the wavelet's low-pass filter, there and back",
        "wavelet_order:wraf",
        {"wavelet": Wavelet("db5")},
    ),
    "wicwmraf": _variance_filter("wraf, then wicwmf", "wicwmraf", _CENTRE_WEIGHTED),
    "wsdromf": _variance_filter("wicwmraf with SD-ROM detecting bad variances", "wsdromf", _SD_ROM),
    "wacwmf": _variance_filter("wicwmraf with ACWM on the variances", "wacwmf", _ACWM),
    "wmmknnf": _variance_filter(
        "wicwmraf with MM-KNN on the variances",
        "wmmknnf",
        {
            "a": Number(2, "how fast K grows with the spike detector", 0, 1000),
            "k_min": Number(5, "the least K", 1, 9, whole=True),
            "r": Number(255, "the range of the simple cut", 1),
        },
    ),
    "wfirmhf": _variance_filter(
        "wicwmraf with the FIR median hybrid on the variances", "wfirmhf", _size(5)
    ),
    "cpi-median": Filter(
        "Yung and Lai's median of the pixels that CPI finds corrupted",
        "cpi:cpi_median",
        _CPI,
        ("level",),
    ),
    "cpi-estimation": Filter(
        "Yung and Lai's estimate of corrupted pixels from the window's DC term",
        "cpi:cpi_estimation",
        {
            **_CPI,
            "reading": Choice(
                "average", "the estimate's equation", ("average", "subtraction", "equation-10")
            ),
        },
        ("level",),
    ),
}
