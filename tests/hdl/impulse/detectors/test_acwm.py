def test_it_equals_its_model(check_detector, case):
    check_detector(*case(detector="acwm"))
