"""Kitchener's break log fitted and scored, and `--everyday` on BWSN 2 beside a plain analysis.

The log's rates are scored beside two simpler rankings: by class alone, and by a pipe's own breaks per
km-year. Set NETREL_RECORDS to the folder of kitchener_breaks.csv and kitchener_mains.csv.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

import netrel
from benchmarks.harness import NETWORKS, duration, print_table, public_network, timed
from netrel.analysis.rates.holdout import SHARES_OF_LENGTH, WORST_SHARE, captured

RECORDS = Path(os.environ.get("NETREL_RECORDS", NETWORKS.parent / "records"))
LOG, MAINS = RECORDS / "kitchener_breaks.csv", RECORDS / "kitchener_mains.csv"
TARGET_SECONDS, TARGET_RATIO = 5, 3


def fitted(first, last):
    return netrel.fit_rates(LOG, pipes=MAINS, period=(first, last), where="BREAK_TYPE=MAIN", length_unit="m")


def share_by_own_breaks(last):
    early = [row for row in fitted(1997, last).links if row["years"]]
    later = {row["id"]: row["breaks"] for row in fitted(last + 1, last + 5).links}
    length, years, breaks = (np.array([row[key] for row in early]) for key in ("length_m", "years", "breaks"))
    curve = captured(breaks / length / years, length, np.array([later[row["id"]] for row in early]))
    return np.interp(WORST_SHARE, SHARES_OF_LENGTH, curve)


def kitchener():
    rows = []
    for last in (2011, 2016):
        check = fitted(1997, last + 5).holdout
        shares = check["share_by_class"], share_by_own_breaks(last), check["share_on_worst"]
        rows.append(
            (last, *(f"{share:.1%}" for share in shares), f"{check['forecast'] / check['breaks']:.2f}")
        )
    print("The share of the next five years' breaks on the 5% of length that was ranked worst:\n")
    print_table(["Kitchener, fitted to", "By class", "By own breaks", "netrel", "Forecast over count"], rows)

    command = [
        sys.executable,
        "-m",
        "netrel",
        "rates",
        LOG,
        "--pipes",
        MAINS,
        "--period",
        "1997:2022",
        "--json",
    ]
    whole, _ = timed(lambda: subprocess.run(command, capture_output=True, check=True), 2)
    in_python, _ = timed(lambda: fitted(1997, 2022), 2)
    print_table(
        ["Kitchener: read, fit and check", "Time"],
        [("The whole command", duration(whole)), ("In Python", duration(in_python))],
    )
    print(
        f"The command {'meets' if whole < TARGET_SECONDS else 'MISSES'} its target of {TARGET_SECONDS} s.\n"
    )


def bwsn():
    network = netrel.read(public_network("BWSN_Network_2.inp"))
    plain, _ = timed(lambda: netrel.analyze(network.changed()), 2)
    everyday, result = timed(lambda: netrel.analyze(network.changed(), everyday=True), 2)
    rows = [("analyze", plain), ("analyze --everyday", everyday)]
    print_table(
        ["BWSN 2", "Time", "Ratio"], [(name, duration(time), f"{time / plain:.2f}") for name, time in rows]
    )
    print(f"{result.summary().headline[0]} The method is {result.method}.")
    verdict = "meets" if everyday <= TARGET_RATIO * plain else "MISSES"
    print(f"It {verdict} its target of {TARGET_RATIO} times.\n")


def main():
    if LOG.exists() and MAINS.exists():
        kitchener()
    else:
        print(f"Skipped: {LOG.name} not found. Set NETREL_RECORDS to a folder that holds it.")
    bwsn()


if __name__ == "__main__":
    main()
