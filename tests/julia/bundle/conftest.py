import json

import pytest
from click.testing import CliRunner

from ucdive.cli import main


@pytest.fixture
def export(tmp_path):
    """Export a document with the python back end and return the HDF5 file."""

    def run(document, *options, name="case"):
        case, bundle = tmp_path / f"{name}.json", tmp_path / f"{name}.h5"
        case.write_text(json.dumps(document))
        arguments = ["export", str(case), "-o", str(bundle), "--backend", "python", *options]
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return bundle

    return run
