import signal


def pytest_configure():
    # A shell starts background jobs with Ctrl-C ignored. ptpl respects that, and the tests of Ctrl-C must not.
    signal.signal(signal.SIGINT, signal.default_int_handler)
