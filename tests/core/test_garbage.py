import gc

from hayari.core.garbage import THRESHOLDS, collecting_rarely


def test_only_the_first_collection_is_put_off_and_the_usual_thresholds_return():
    usual = gc.get_threshold()
    with collecting_rarely():
        assert gc.get_threshold()[0] > THRESHOLDS[0]
        gc.collect(0)
        assert gc.get_threshold() == THRESHOLDS
    gc.collect(0)
    assert gc.get_threshold() == usual
