"""What the matrix and the screen share: an answer in words, and a classical twin."""

import pickle

import pandas as pd
import pytest

import corrtests as ct

NOISE = pd.DataFrame(ct.simulate.innovations(301, 3, rng=0), columns=list("abc"))
DATA = NOISE.assign(b=NOISE["b"] - 0.6 * NOISE["a"].shift(2), c=NOISE["c"] + NOISE["a"]).dropna()
CALLS = [(ct.CorrelationMatrix, {"adjust": "sidak"}), (ct.LeadLagScreen, {"nlags": 3})]


def answer(res):
    return " ".join(str(res.summary().tables[0]).split())


def test_the_summaries_open_with_the_answer():
    matrix, screen = (answer(model(DATA).fit()) for model, _ in CALLS)
    assert "in 1 of the 3 pairs Clearest: a and c move together" in matrix
    assert "the chance of any false finding is at most 5% (holm)" in matrix
    assert "Clearest: a leads b, the opposite way, most clearly at lag 2" in screen
    assert "at most 5% of the findings are false (fdr_bh)" in screen
    assert "no evidence of a lead in the 6 ordered pairs" in answer(ct.LeadLagScreen(NOISE).fit())


@pytest.mark.parametrize(("model", "options"), CALLS)
def test_the_twin_keeps_the_question_and_drops_the_methods_settings(model, options):
    twin = model(DATA).fit(psi="huber", **options).classical
    pd.testing.assert_frame_equal(
        twin.to_frame(), model(DATA).fit("classical", **options).to_frame()
    )
    assert twin.classical is twin


@pytest.mark.parametrize(("model", "options"), CALLS)
def test_the_twin_puts_no_data_in_a_file(model, options):
    res = model(DATA).fit(**options)
    res.classical.save("twin.zip")
    res.save("results.zip")
    assert len(pickle.dumps(res)) < DATA["a"].nbytes
    for copy in (ct.load("results.zip"), pickle.loads(pickle.dumps(res))):
        with pytest.raises(AttributeError, match="hold tables but no data"):
            _ = copy.classical
