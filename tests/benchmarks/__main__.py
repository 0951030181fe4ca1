"""`python -m tests.benchmarks [NAME...]` prints rtedit's figures beside its peers' and its targets."""

import argparse
import os
from importlib import import_module

NAMES = (
    *("editions", "cards", "speed", "memory", "pages"),
    *("spelling", "importing", "round_trip", "quantising", "voices", "beats"),
)

if __name__ == "__main__":
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    os.environ["QT_LOGGING_RULES"] = "*.warning=false"
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    for name in parser.parse_args().names or NAMES:
        if name not in NAMES:
            parser.error(f"there is no benchmark {name}")
        print(f"\n{name}", flush=True)
        for job, note, is_met in import_module(f"tests.benchmarks.{name}").run():
            verdict = {True: "met", False: "MISSED", None: ""}[is_met]
            print(f"  {verdict:7}{job}: {note}", flush=True)
