"""The only process that holds Julia. It reads one job a line and answers each with a line.

Julia shares a process badly with torch, HDF5 and fork, so none of those is imported here.
"""

import json
import os
from pathlib import Path


def main() -> None:
    # Julia prints to standard output and makes standard pipes non-blocking, so the jobs and the
    # answers move to descriptors that it never sees.
    jobs = os.fdopen(os.dup(0), encoding="utf-8")
    answers = os.fdopen(os.dup(1), "w", encoding="utf-8", buffering=1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    from juliacall import JuliaError, Main

    Main.seval("Base.include")(Main, str(Path(__file__).with_name("export.jl")))
    write_mps = Main.seval("UCDiveExport.write_mps")
    for line in jobs:
        job = json.loads(line)
        failure = None
        try:
            write_mps(job["case"], job["mps"], job["ramping"], job["pwl_costs"])
        except JuliaError as error:
            # Formatting calls into Julia, so it has to happen on this side.
            failure = str(Main.sprint(Main.showerror, error.exception))
        print(json.dumps({"error": failure}), file=answers)


if __name__ == "__main__":
    main()
