"""Small runs that between them reach every kernel. As a program, prints what they print."""

import io
import json
import shutil
import sys
from contextlib import redirect_stdout
from itertools import pairwise
from pathlib import Path

from netrel.cli.main import run

YAMADA = "example:yamada"
GRID = "{0}/grid.csv --source 0"
# A newcomer's first commands, which must need no compiler.
FIRST = [
    f"info {YAMADA}",
    f"analyze {GRID}",
    f"analyze {GRID} --criterion all --method bounded",
    f"analyze {GRID} --method sampled --samples 130",
    f"cuts {YAMADA}",
    f"cuts {GRID} --max-order 2",
]
OTHERS = [
    f"analyze {GRID} --criterion all --method sampled --samples 70",
    f"analyze {YAMADA} --method rare --samples 200",
    f"analyze {YAMADA} --correlation-length 2 --samples 70",
    f"analyze {YAMADA} --uncertainty --draws 20",
    f"analyze {GRID} --everyday --rate 0.1 --default-repair-hours 8",
    "cuts {0}/line-64.csv --source 0 --q 0.1",
    "cuts {0}/line-66.csv --source 0 --q 0.1",
    f"prune {GRID} --remove 2",
    f"insert {YAMADA} --candidates {{0}}/new.csv",
    f"reinforce {GRID} --budget 250 --twin",
    f"restore {GRID} --damaged {{0}}/broken.csv --crews 2",
    f"restore {GRID} --damaged {{0}}/broken.csv",
    f"redundancy {YAMADA}",
    f"sweep {YAMADA} --vary q=0.1,0.2 --out {{0}}/sweep",
    "rates example:kobe-1995",
    "faulttree example:shiraishi",
]


def write_inputs(folder):
    ends = [(a, b) for a in range(9) for b in (a + 1, a + 3) if b < 9 and (b == a + 3 or b % 3)]
    ends += [(8, 9), (4, 10), (10, 11), (2, 6)]
    rows = [f"p{k},{a},{b},{k == 3},{0.02 + k / 97},{100 + k}" for k, (a, b) in enumerate(ends)]
    tables = {
        "grid": ["id,from,to,one_way,q,length_m", *rows],
        "new": ["id,from,to,q", "a,1,6,0.3", "b,1,4,0.2"],
        "broken": ["id,repair_hours", "p0,3", "p1,2", "p12,4", "p13,1"],
        # The largest graph whose nodes fit a word, with its sign bit, and one that is too large.
        **{f"line-{n}": ["from,to", *(f"{a},{b}" for a, b in pairwise(range(n)))] for n in (64, 66)},
    }
    for name, lines in tables.items():
        Path(folder, f"{name}.csv").write_text("\n".join(lines))


def printed(command, folder):
    shutil.rmtree(Path(folder, "sweep"), ignore_errors=True)
    with redirect_stdout(io.StringIO()) as out:
        try:
            run([*(word.format(folder) for word in command.split()), "--json"])
        except SystemExit as stop:
            assert not stop.code, command
    return out.getvalue()


def main(folder):
    from netrel.engine.jit import background, cache, uncompiled

    # As on a first run, except that what needs compiling is taken from the cache.
    cache.KernelCache.holds = lambda *_: False
    background.can_compile, background.compile_later = lambda *_: True, lambda *_: None
    outputs = [printed(command, folder) for command in FIRST]
    compiled = [kernel.__name__ for kernel, plain in uncompiled._translations.items() if plain is None]
    outputs += [printed(command, folder) for command in OTHERS]
    json.dump({"outputs": outputs, "compiled": compiled, "tried": len(uncompiled._translations)}, sys.stdout)


if __name__ == "__main__":
    main(sys.argv[1])
