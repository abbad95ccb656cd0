# Both directions of the bridge against a real Julia.
name: Julia

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  python-calls-julia:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        # The two ends of the range that pyproject.toml allows.
        juliacall: ["juliacall==0.9.36", "juliacall==0.9.34"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: julia-actions/setup-julia@v2
        with:
          version: "1.10"
      - run: python -m pip install -e ".[julia,dev]" "${{ matrix.juliacall }}"
      - run: ucdive setup-julia
      - run: pytest tests/julia
        env:
          UCDIVE_REQUIRE_JULIA: "1"

  julia-calls-python:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        julia: ["1.10", "1"]
    env:
      JULIA_CONDAPKG_BACKEND: "Null"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: julia-actions/setup-julia@v2
        with:
          version: ${{ matrix.julia }}
      - run: python -m pip install .
      - run: echo "JULIA_PYTHONCALL_EXE=$(which python)" >> "$GITHUB_ENV"
      - run: julia --project=. -e 'import Pkg; Pkg.develop(path="julia"); Pkg.test("UCDive")'
