"""MB-GCN as the branching rule of ucdive's own tree."""

import numpy as np
import pytest
from cases import random_document

import ucdive
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.learn.mbgcn.branching.in_tree import TreeRule
from ucdive.learn.mbgcn.forward import Convolution
from ucdive.search.driver import Search


@pytest.fixture
def tree_alone(monkeypatch):
    """The trees that were grown to their end, in place of all other work after the root."""
    trees = []

    def grow(search):
        trees.append(tree := search.scheduler.tree)
        while tree.unfinished:
            tree.step()

    monkeypatch.setattr(Search, "_improve_and_prove", grow)
    monkeypatch.setattr(Search, "_round", lambda *_: None)
    return trees


@pytest.mark.parametrize("broken", [False, True])
def test_the_tree_reaches_the_optimum_under_the_network(broken, tree_alone, monkeypatch, caplog):
    def scored(self, graph, call=Convolution.__call__):
        asked.append(len(graph.targets))
        return call(self, graph) * (np.nan if broken else 1)

    asked, branched = [], 0
    monkeypatch.setattr(Convolution, "__call__", scored)
    for seed in range(6):
        case = parse_case(random_document(seed, units=6, periods=6, buses=3))
        plain = ucdive.solve(case, model="none", gap=0, jobs=1)
        tree_alone.clear()
        result = ucdive.solve(case, model="lp", branching="neural", gap=1e-6, jobs=1)
        if plain.objective is not None:
            assert result.objective == pytest.approx(plain.objective, rel=1e-5)
            assert result.bound <= plain.objective + 1e-3
        branched += any(tree.nodes > 1 and isinstance(tree._rule, TreeRule) for tree in tree_alone)
    assert branched and max(asked) > 1
    assert ("strong branching takes over" in caplog.text) == broken
