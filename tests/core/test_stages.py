"""A stage runs again exactly when something that it read has changed."""

from collections import Counter

import numpy as np
import pytest
import xarray as xr
from threadpoolctl import threadpool_info

import spectrakit as sk

RUNS = Counter()


class SumSettings(sk.Settings):
    offset: float = sk.setting(0.0, "Added to every reading.")
    limit: float = sk.setting(100.0, "Readings above it are cut to it.")
    power: int = sk.setting(1, "The power of the sum.")
    use_blank: bool = sk.setting(False, "Whether to subtract the blank.")
    shown: int = sk.setting(0, "The reading to look at.", view=True)

    @property
    def is_cut(self):
        return self.limit < 1000


def cut(values, settings):
    return np.minimum(values, settings.limit) if settings.is_cut else values


class SumStages(sk.Stages[SumSettings]):
    @sk.stage
    def readings(self):
        RUNS["readings"] += 1
        return cut(self.inputs["readings"].data["value"].values + self.settings.offset, self.settings)

    @sk.stage
    def blank(self):
        RUNS["blank"] += 1
        if "blank" not in self.inputs:
            raise sk.InputError("There is no blank.")
        return self.inputs["blank"].data["value"].values.mean()

    @sk.stage
    def total(self):
        RUNS["total"] += 1
        try:
            blank = self.blank() if self.settings.use_blank else 0
        except sk.InputError:
            blank = 0
        return (self.readings() - blank).sum() ** self.settings.power

    @sk.stage(keep=2)
    def scaled(self, factor):
        RUNS["scaled"] += 1
        return factor * self.readings()

    @sk.stage(keep=0)
    def thread_counts(self):
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    @sk.stage
    def leaked_settings(self):
        return self.settings


class Sum(sk.Analysis[SumSettings]):
    name = "sum"
    declared_inputs = (
        sk.TableInput("readings", "Readings.", columns=(sk.Column("value"),)),
        sk.TableInput("blank", "Blanks.", required=False, columns=(sk.Column("value"),)),
    )
    settings_class = SumSettings

    def compute(self):
        RUNS["compute"] += 1
        return xr.Dataset({"total": sk.variable((), SumStages(self).total(), "1", "total")}), []

    def check_view(self):
        if self.settings.shown >= self.inputs["readings"].data.sizes["row"]:
            raise sk.InputError("There is no such reading.")


@pytest.fixture
def analysis():
    computed = Sum({"value": [1.0, 2.0, 3.0]}).update()
    RUNS.clear()
    return computed


@pytest.mark.parametrize(
    ("change", "total", "runs"),
    [
        ({"power": 2}, 36, {"total"}),
        ({"offset": 1}, 9, {"readings", "total"}),
        ({"limit": 2}, 5, {"readings", "total"}),
        ({"limit": 50}, 6, {"readings"}),
        ({"readings": {"value": [4.0, 5.0]}}, 9, {"readings", "total"}),
        ({"blank": {"value": [1.0]}}, 6, set()),
        ({"blank": {"value": [1.0]}, "use_blank": True}, 3, {"blank", "total"}),
    ],
)
def test_only_what_read_a_change_runs_again(analysis, change, total, runs):
    assert analysis.update(**change).result["total"] == total
    assert dict.fromkeys({"compute", *runs}, 1) == RUNS


def test_an_input_that_was_looked_for_in_vain_counts_once_it_is_given(analysis):
    assert analysis.update(use_blank=True).result["total"] == 6
    assert analysis.update(blank={"value": [2.0]}).result["total"] == 0
    assert analysis.update(blank=None).result["total"] == 6


def test_copies_that_share_their_stages_keep_their_own_numbers(analysis):
    other = analysis.replace(offset=1)
    assert [SumStages(each).total() for each in (other, analysis, other)] == [9, 6, 9]


def test_values_are_kept_for_as_many_arguments_as_stated(analysis):
    totals = [SumStages(analysis).scaled(factor).sum() for factor in (1, 2, 1, 3, 1, 2)]
    assert totals == [6, 12, 6, 18, 6, 12]
    assert RUNS["scaled"] == 4


def test_a_stage_has_one_thread(analysis):
    assert SumStages(analysis).thread_counts() == {1}


def test_settings_cannot_be_read_unnoticed_after_their_stage(analysis):
    with pytest.raises(RuntimeError, match="kept its settings"):
        _ = SumStages(analysis).leaked_settings().power


def test_cached_calls_a_function_again_only_for_other_values(analysis):
    calls = []

    def doubled(values):
        calls.append(1)
        return 2 * values

    values = np.ones(3)
    assert analysis.cached(doubled, values) is analysis.cached(doubled, np.ones(3))
    values[0] = 5
    assert analysis.cached(doubled, values)[0] == 10
    assert len(calls) == 2


def test_a_view_setting_recomputes_nothing_and_is_still_checked(analysis):
    result = analysis.result
    assert analysis.update(shown=2).result is result
    assert not RUNS
    with pytest.raises(sk.InputError, match="no such reading"):
        analysis.update(shown=3)
    assert analysis.settings.shown == 2


def test_a_view_setting_takes_no_step_of_undo(analysis):
    dashboard = analysis.widget()
    dashboard.controls["power"].value = 2
    dashboard.controls["shown"].value = 1
    dashboard.undo()
    assert analysis.settings.power == 1
    dashboard.controls["shown"].value = 2
    dashboard.redo()
    assert analysis.settings.power == 2
