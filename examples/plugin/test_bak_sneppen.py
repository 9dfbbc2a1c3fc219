import hpcweb


def test_pausing_saving_and_restoring_change_nothing() -> None:
    hpcweb.check_model("bak-sneppen", S=8)
