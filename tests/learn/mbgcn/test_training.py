"""Both uses of MB-GCN, from a folder of days to a solve."""

import datetime as dt
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from cases import random_document
from grids import with_grid

import ucdive
from ucdive.case.records import Security
from ucdive.clock import Clock, OutOfTime
from ucdive.errors import InputError
from ucdive.formats.folder import list_days
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.learn.data.solved import solved_days
from ucdive.learn.mbgcn.branching.decisions import read_decisions
from ucdive.learn.mbgcn.branching.expert import Recorder
from ucdive.learn.mbgcn.branching.rule import require_brancher
from ucdive.learn.mbgcn.branching.trees import tree_model
from ucdive.learn.mbgcn.diving import predictor as mbgcn
from ucdive.learn.mbgcn.forward import Convolution
from ucdive.learn.mbgcn.graph import VERSION
from ucdive.learn.mbgcn.graph_files import Graphs, read_graphs, write_graphs
from ucdive.learn.mbgcn.recipes import BRANCHING, Example
from ucdive.learn.model_file import ModelFile, read_model, write_model
from ucdive.learn.predictors import load_predictor


def write_days(folder, count, **size):
    for k in range(count):
        date = dt.date(2020, 1, 1) + dt.timedelta(k)
        (folder / f"{date}.json").write_text(json.dumps(random_document(k, **size)))
    return folder


@pytest.fixture(scope="module")
def sampled(cli, tmp_path_factory):
    folder = write_days(tmp_path_factory.mktemp("trees"), 3, units=10, periods=8)
    result = cli("collect", folder, "--branching", "--samples", 6, "--jobs", 1)
    assert result.exit_code == 0, result.output
    return folder


@pytest.fixture(scope="module")
def decisions(hard_mip):
    model, recorder = tree_model(hard_mip, 60), Recorder(30, np.random.default_rng(0))
    recorder.include_in(model)
    model.optimize()
    return recorder.decisions


@pytest.fixture(scope="module")
def rooted():
    return mbgcn.root_graph(*with_grid(parse_case(random_document(1, 5, 6, 4))), Clock(math.inf))


def network_for(graphs):
    import torch

    from ucdive.learn.checkpoint import weights_of
    from ucdive.learn.mbgcn.dgl_network import MbGcnNetwork

    torch.manual_seed(0)
    network = MbGcnNetwork()
    network.pretrain(graphs)
    with torch.no_grad():
        for name, value in network.named_parameters():
            value *= 2.5 if name.endswith("weight") else 1  # or the inputs would hardly show
    return network, Convolution(ModelFile("brancher", {"features": VERSION}, weights_of(network)))


def test_numpy_gives_the_logits_of_dgl(backend, decisions, rooted):
    graphs = [rooted[1], *(decision.graph for decision in decisions[::10])]
    in_dgl, in_numpy = network_for(graphs)
    for graph in graphs:
        np.testing.assert_allclose(in_numpy(graph), in_dgl(graph).detach(), atol=1e-4)
    assert in_numpy(graphs[0]).std() > 0.05


def test_the_part_around_the_targets_scores_as_the_whole_graph_does(backend, rooted):
    root, _ = rooted
    whole, targets = root.graph(np.arange(len(root.x))), np.array([7, 2, 19])
    part, network = root.graph(targets), network_for([whole])[1]
    assert len(part.columns) < len(whole.columns) / 2
    np.testing.assert_allclose(network(part), network(whole)[targets], atol=1e-4)


def test_the_brancher_learns_and_a_stopped_run_ends_alike(
    backend, decisions, tmp_path, monkeypatch
):
    from ucdive.learn.mbgcn import fit as loop

    examples = [Example(decision.graph, decision.best) for decision in decisions]
    recipe = replace(BRANCHING, epochs=14, epoch_size=10, batch_size=4, patience=5)
    straight = loop.fit(examples, examples, recipe, tmp_path / "a")
    losses = [loop.loss_of(straight(e.graph), e.label, True)[0].item() for e in examples]
    assert np.mean(losses) < 0.85 * np.mean([-np.log(e.label.mean()) for e in examples])

    epochs, train_epoch = [], loop._train_epoch
    monkeypatch.setattr(loop, "_train_epoch", lambda *a: epochs.append(1) or train_epoch(*a))
    resumed = loop.fit(examples, examples, recipe, tmp_path / "a")  # from the tenth epoch
    assert len(epochs) == 4
    graph = examples[0].graph
    np.testing.assert_allclose(resumed(graph).detach(), straight(graph).detach(), atol=1e-5)


def test_samples_come_back_as_written_unless_their_day_changes(decisions, tmp_path):
    (day,) = list_days(write_days(tmp_path, 1))
    made = Graphs([d.graph for d in decisions], [d.scores for d in decisions], {})
    write_graphs(day, "branching", made, Security())
    for back, decision in zip(read_decisions([tmp_path], "train"), decisions, strict=True):
        for field in ("columns", "rows", "targets"):
            assert (getattr(back.graph, field) == getattr(decision.graph, field)).all()
        assert (back.graph.edges != decision.graph.edges).nnz == 0
        assert (back.scores == decision.scores).all()
    assert read_graphs(day, "branching", Security(contingencies=False)) is None
    day.path.write_text(json.dumps(random_document(9)))
    assert read_graphs(day, "branching") is None

    path = tmp_path / "branching" / "2020-01-01.h5"
    file = read_model(path)
    write_model(replace(file, settings={**file.settings, "features": VERSION + 1}), path)
    with pytest.raises(InputError, match="newer than this release"):
        read_graphs(day, "branching")


def test_collecting_resumes(cli, sampled):
    assert 0 < len(read_decisions([sampled], "train")) <= 6
    assert "0 of 3 days" in cli("collect", sampled, "--branching", "--samples", 6).output


def test_a_bad_day_fails_alone_and_flags_are_checked(cli, tmp_path):
    (write_days(tmp_path, 1) / "2020-01-02.json").write_text("{")
    result = cli("collect", tmp_path, "--branching", "--jobs", 1)
    assert result.exit_code == 1 and "2020-01-02.json" in result.output
    assert (tmp_path / "branching" / "2020-01-01.h5").exists()
    assert cli("collect", tmp_path, "--samples", 5).exit_code == 2
    assert cli("collect", tmp_path, "--branching", "--gap", 0.1).exit_code == 2


def test_train_writes_a_brancher_or_says_what_to_collect(backend, cli, sampled, tmp_path):
    path = tmp_path / "b.h5"
    result = cli("train", write_days(tmp_path, 3), "--model", "brancher", "-o", path)
    assert result.exit_code == 2 and "--branching" in result.output
    assert cli("train", sampled, "--model", "brancher", "--epochs", 1, "-o", path).exit_code == 0
    graph = read_decisions([sampled], "train")[0].graph
    assert require_brancher(path)(graph).shape == graph.targets.shape


def test_a_trained_diver_is_accurate_and_solves(backend, cli, tmp_path):
    folder, path = write_days(tmp_path, 12, units=4), tmp_path / "mb.h5"
    cli("collect", folder, "--jobs", 1)
    assert cli("train", folder, "--model", "mb-gcn", "--epochs", 12, "-o", path).exit_code == 0
    days, predict = solved_days([folder], "train"), load_predictor(path)
    right = [(predict(*with_grid(s.case())).on > 0.5) == s.label.commitment for s in days]
    assert np.mean(right) > np.mean([s.label.commitment for s in days]) + 0.05
    result = ucdive.solve(days[0].case(), model=path, jobs=1)
    assert result.model == "mb-gcn"
    assert result.objective == pytest.approx(days[0].label.cost, rel=2e-3)


def test_a_slow_lp_leaves_the_solve_to_lp_and_ctrl_c_ends_it(monkeypatch, caplog):
    case = parse_case(random_document(0))
    clock = Clock(60)
    clock.interrupted = True
    with pytest.raises(OutOfTime):
        load_predictor("mb-gcn")(*with_grid(case), clock)
    monkeypatch.setattr(mbgcn, "_TIME_SHARE", 1e-12)  # of the solve's own clock, or it is endless
    result = ucdive.solve(case, model="mb-gcn", jobs=1)
    assert (result.model, result.status) == ("lp", "optimal")
    assert "half the time limit" in caplog.text
