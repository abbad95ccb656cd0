import pytest


@pytest.fixture(autouse=True)
def offline():
    """PyPSA asks the internet for its latest version whenever it reads a file."""
    pypsa = pytest.importorskip("pypsa", reason="needs the [pypsa] extra")
    with pypsa.option_context("general.allow_network_requests", False):
        yield


@pytest.fixture(scope="session")
def _template():
    pypsa = pytest.importorskip("pypsa", reason="needs the [pypsa] extra")
    import pandas as pd

    n = pypsa.Network(snapshots=pd.date_range("2030-01-01", periods=3, freq="h"))
    n.add("Bus", ["north", "south"], v_nom=380)
    n.add("Line", ["east", "west"], bus0="north", bus1="south", x=20, s_nom=300)
    n.add("Load", "city", bus="south", p_set=[100, 450, 350])
    coal = {"committable": True, "p_min_pu": 0.4, "start_up_cost": 2000, "carrier": "coal"}
    n.add("Generator", "coal", bus="north", p_nom=500, marginal_cost=20, **coal)
    n.add("Generator", "gas", bus="south", p_nom=400, marginal_cost=60, carrier="gas")
    return n


@pytest.fixture
def network(_template):
    """Coal cannot run as low as the first load. It then starts, and serves the rest: $24,000."""
    return _template.copy()
