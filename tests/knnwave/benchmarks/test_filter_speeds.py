from knnwave.benchmarks.filters import filter_speeds


def test_a_filter_is_reported_with_its_size_and_target():
    (row,) = filter_speeds(["median"])
    assert row.pop("seconds") > 0
    assert row == {"name": "median", "size": "512x512", "target": 2}
