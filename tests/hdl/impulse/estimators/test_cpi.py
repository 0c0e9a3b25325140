def test_it_equals_its_model(check_estimator):
    check_estimator(estimator="cpi-estimation", window=5)
