import numpy as np
import pytest

import ucdive


def optimize(network, *snapshots, **options):
    return ucdive.optimize_pypsa(network, *snapshots, model="lp", jobs=1, **options)


def test_the_results_are_where_pypsa_keeps_them(network):
    result = optimize(network)
    assert (result.status, network.is_solved) == ("optimal", True)
    assert network.objective == result.objective == pytest.approx(24_000)
    assert network.generators_t.status["coal"].tolist() == [0, 1, 1]
    assert network.generators_t.start_up["coal"].tolist() == [0, 1, 0]
    assert network.lines_t.p1["east"].tolist() == pytest.approx([0, -225, -175])
    assert network.buses_t.v_ang["south"].iloc[1] == pytest.approx(-225 * 20 / 380**2 / 2)
    assert network.buses_t.marginal_price["south"].tolist() == pytest.approx([60, 20, 20])
    assert network.statistics.opex().sum() == pytest.approx(24_000)


@pytest.mark.parametrize("outages", ["all", ["east"], [("Line", "west")]])
def test_outages_hold_the_flow_to_one_line(network, outages):
    assert optimize(network, outages=outages).objective == pytest.approx(24_000 + 40 * 200)
    assert network.buses_t.marginal_price.iloc[1].tolist() == pytest.approx([20, 60])


def test_a_listed_bridge_is_skipped(network, caplog):
    network.lines.loc["west", "active"] = False
    assert optimize(network, outages=["east"]).objective == pytest.approx(32_000)
    assert "would split the grid" in caplog.text


def test_later_snapshots_continue_from_the_stored_ones(network):
    network.generators.loc["coal", "min_down_time"] = 2
    optimize(network, network.snapshots[:1])
    assert network.generators_t.p["gas"].tolist() == pytest.approx([100, 0, 0])
    network.generators.loc["gas", "p_nom"] = 500
    assert optimize(network, network.snapshots[1:]).objective == pytest.approx(27_000 + 9_000)
    assert network.generators_t.p["gas"].tolist() == pytest.approx([100, 450, 0])


def test_a_quadratic_cost_is_true_and_its_bound_holds(network):
    network.generators.loc["coal", ["committable", "p_min_pu"]] = False, 0
    network.generators.loc["coal", "marginal_cost_quadratic"] = 0.1
    result = optimize(network)
    coal, gas = network.generators_t.p.T.to_numpy()
    assert result.objective == pytest.approx((20 * coal + 0.1 * coal**2 + 60 * gas).sum(), abs=1e-6)
    optimum = 3_000 + 2 * 8_000 + 60 * 400  # coal's marginal cost meets gas's at 200 MW
    assert result.bound <= optimum <= result.objective <= optimum * 1.0001
    assert "tangents" in result.case.notes[0]


def test_an_emission_limit_has_pypsas_dual(network):
    network.add("Carrier", "coal", co2_emissions=0.5)
    network.add("GlobalConstraint", "co2", sense="<=", constant=300)
    assert optimize(network).objective == pytest.approx(24_000 + 40 * 200)
    assert network.global_constraints.mu["co2"] == pytest.approx(-80)


def test_an_infinite_size_is_stated(network):
    network.generators.loc["gas", "p_nom"] = np.inf
    result = optimize(network)
    assert result.objective == pytest.approx(24_000)
    assert 'Generator "gas": an infinite size' in result.case.notes[0]


@pytest.mark.parametrize(("key", "value"), [("p_nom", 50), ("p_set", 500)])
def test_an_infeasible_network_is_left_alone(network, key, value):
    network.generators.loc["gas", key] = value
    result = optimize(network)
    assert result.status == "infeasible" and result.reasons
    assert not network.is_solved and network.generators_t.p.empty


@pytest.mark.parametrize(
    ("table", "name", "key", "value", "words"),
    [
        ("generators", "gas", "p_nom_extendable", True, "fix_optimal_capacities"),
        ("lines", "east", "s_nom_extendable", True, "s_nom_extendable=False"),
        ("generators", "coal", "p_nom_mod", 100, "modules"),
        ("generators", "gas", "maintainable", True, "maintenance"),
        ("generators", "coal", "p_min_pu", -1, "may be negative"),
        ("generators", "gas", "bus", "sooth", 'unknown Bus "sooth"; did you mean "south"'),
        ("lines", "west", "x", 0, "x is 0 in a loop"),
    ],
)
def test_refusals_name_the_asset_and_the_way_out(network, table, name, key, value, words):
    network.c[table].static.loc[name, key] = value
    with pytest.raises(ucdive.InputError, match=f'"{name}": .*{words}'):
        optimize(network)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"extra_functionality": print}, "extra_functionality is not supported"),
        ({"time_limt": 1}, 'did you mean "time_limit"'),
        ({"snapshots": ["never"]}, "in a row"),
        ({"outages": ["north"]}, '"north"'),
    ],
)
def test_bad_arguments_are_refused(network, options, words):
    with pytest.raises(ucdive.InputError, match=words):
        optimize(network, **options)
