"""Wherever a method is stopped, it says only what is true. benchmarks/time_limits.py times it."""

import itertools
import threading
import warnings

import pytest

import shapes
import treemoot
from treemoot import CancelledError, NoTreeError, TreemootError, TreemootWarning, UndecidedError
from treemoot.registry.discovery import load
from treemoot.runtime.stopping import budget

SAMPLES = [("random-ladders", True), ("noise", False), ("stars", True), ("one-ladder", True)]
LIMIT = 1000.0


class Clock:
    """Stands still until its `fatal` look. Then the time is up, or an event is set."""

    def __init__(self, fatal, event=None):
        self.looks, self.fatal, self.event = 0, fatal, event

    def monotonic(self):
        self.looks += 1
        late = self.looks - self.fatal
        if self.event is None:
            return 2 * LIMIT * max(0, late)  # so any overtime is up at the next look
        if late > 0:
            self.event.set()
        return 0

    process_time = monotonic


def run(monkeypatch, method, files, clock):
    declared = load(method)
    main = files.reference if declared.kind.data_type is treemoot.Tree else files.trees
    data = treemoot.Profile.from_newick(main.read_text())
    data = next(iter(data)) if main is files.reference else data
    data = declared.traits.checked_on(data) if declared.traits.checked_on else data
    given = {**files._asdict(), "trait": "state"}
    options = {one.name: given[one.name] for one in declared.parameters if one.required}
    monkeypatch.setattr(budget, "time", clock)
    with treemoot.cancellable(clock.event or threading.Event()), warnings.catch_warnings():
        warnings.simplefilter("ignore", TreemootWarning)
        try:
            return treemoot.run(method, data, time_limit=LIMIT, **options)
        except TreemootError as error:
            return error


def assert_true_to(whole, stopped):
    if isinstance(whole, TreemootError):
        assert isinstance(stopped, type(whole))
        return
    assert type(stopped) is type(whole)
    if getattr(whole, "certificate", None) is None:
        return
    if load(whole.provenance.method).is_consensus:
        assert stopped.tree.taxa == whole.tree.taxa
    if (proof := stopped.certificate) is not None:
        low, high = sorted([proof.objective, proof.bound])
        least, most = sorted([whole.certificate.objective, whole.certificate.bound])
        assert low <= most + 1e-9 and least <= high + 1e-9
        assert not proof.optimal or proof.objective == pytest.approx(whole.certificate.objective)


@pytest.mark.parametrize("method", treemoot.methods())
def test_a_stop_at_any_look_leaves_a_true_answer(monkeypatch, tmp_path, method):
    job, is_search = shapes.Job(method), load(method).is_search
    for shape, rooted in SAMPLES:
        files = shapes.write_inputs(tmp_path, shape, 8, rooted)
        endless = Clock(1 << 60)
        whole = run(monkeypatch, method, files, endless)
        looks = {1, *(1 + endless.looks * part // 4 for part in range(1, 4))}
        for fatal, event in zip(
            sorted(looks), itertools.cycle([None, threading.Event]), strict=False
        ):
            stopped = run(monkeypatch, method, files, Clock(fatal, event and event()))
            if isinstance(stopped, UndecidedError):
                assert not job.must_answer(shape) or isinstance(whole, NoTreeError)
            elif isinstance(stopped, CancelledError):  # as reading is, before a search has begun
                assert event
            elif is_search or "before " + method not in str(stopped):
                assert_true_to(whole, stopped)


def test_a_method_that_is_no_search_fails_only_at_a_limit_that_is_given(monkeypatch, cli, file):
    path = file(shapes.newick("random-ladders", 8, rooted=True))
    monkeypatch.setattr(budget, "time", Clock(1))
    assert cli("adams", path).exit_code == 0
    late = cli("adams", path, "--time-limit", "5")
    assert (late.exit_code, late.stdout) == (1, "")
    assert "the time ran out before adams had its answer" in late.stderr


@pytest.mark.parametrize("method", ["majority", "greedy", "mcc", "hipstr", "ccd1", "support"])
def test_a_pass_over_the_trees_ends_whatever_the_limit(monkeypatch, tmp_path, method):
    files = shapes.write_inputs(tmp_path, "random-ladders", 8, rooted=True)
    whole, late = (run(monkeypatch, method, files, Clock(fatal)) for fatal in (1 << 60, 1))
    assert late.tree == whole.tree


def test_a_contradiction_is_told_even_without_the_time_to_name_its_triplets(monkeypatch):
    profile = treemoot.Profile.from_newick(shapes.newick("random-ladders", 8, rooted=True))
    endless = Clock(1 << 60)
    monkeypatch.setattr(budget, "time", endless)
    with pytest.raises(NoTreeError, match="all of these 2 triplets"):
        treemoot.run("minrs", profile)
    monkeypatch.setattr(budget, "time", Clock(endless.looks // 2))
    with pytest.raises(NoTreeError, match="all the triplets on t"):
        treemoot.run("minrs", profile)
