"""Runs the benchmarks, one process at a time, and prints Markdown tables.

    python benchmarks/run.py                   everything, which takes a few hours
    python benchmarks/run.py depots K5W10      some classes, each beside its hand-written Pyomo baseline
    python benchmarks/run.py rounding growth   how close rounding comes to its bound; how time grows with size
    python benchmarks/run.py companies         cost and gap of the real-size classes, at a short and a long limit
    python benchmarks/run.py dask              a thousand futures to 0.1 %, on the cores and on one and two Dask workers
    python benchmarks/run.py editing           `lint` and `fmt` of a hundred lines

Run it with the Python in which ptpl is installed.
"""

import argparse
import statistics
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import editing
import growth
from on_dask import solve_on_workers
from processes import Measured, baseline, make, ptpl_solve

CLASSES = {
    "operations": "sop_tiny sop sop_large dairy_tiny dairy dairy_large",
    "shipments": "shipments_small shipments",
    "design": "design_tiny design design_large medians years_tiny years",
    "futures": "futures_tiny futures futures_large",
    "networks": "tiny lanes100k lanes1m depots lots lots_large",
    "stages": "K5W10 K10W10 K5W30 K10W100 WIDE LARGE",
    "concave": "I2 D2 GEN2 GEN4 XL",
    "deadlines": "j15 j50 j150 j500 j1500 spo200 designated2000 divisible1000 identical1000",
    "policies": "cascade_20 cascade_74 cascade_242 diamond_free diamond_constant diamond_up_to_capacity",
}
FAMILY_OF = {name: family for family, names in CLASSES.items() for name in names.split()}
REAL_SIZE = {  # time limits
    **dict.fromkeys(("sop", "dairy", "shipments", "design", "years"), ("10", "60")),
    **dict.fromkeys(("sop_large", "dairy_large", "design_large"), ("30", "110")),
}
WITHOUT_BASELINE = {"shipments"}  # families
ROUNDED = {"I": 6, "C": 6, "D": 3, "LTL": 5, "GEN": 5}


def instances(family: str, name: str, seeds: Sequence[int]) -> Iterator[Path]:
    for seed in seeds:
        with TemporaryDirectory() as folder:
            make(family, name, seed, Path(folder))
            yield Path(folder)


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*cells: str) -> None:
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def described(run: Measured) -> str:
    """The time of a proof, or else the plan that there was at the limit, with its gap."""
    objective, bound = run.result["objective"], run.result["bound"]
    if run.result["status"] == "optimal":
        return f"{run.seconds:.2f} s"
    if objective is None:
        return "no plan"
    return f"{objective:,.1f}" + ("" if bound is None else f" ({abs(objective - bound) / max(abs(objective), 1):.2%})")


def disagree(ours: Measured, theirs: Measured) -> bool:
    if not ours.result["status"] == theirs.result["status"] == "optimal":
        return False
    return bool(abs(ours.result["objective"] - theirs.result["objective"]) > 2e-4 * abs(theirs.result["objective"]))


def compare(name: str, seeds: Sequence[int], limit: str) -> None:
    family, options = FAMILY_OF[name], ("--time-limit", limit, "--gap", "1e-4")
    pairs = [(ptpl_solve(at, *options), baseline(family, at, *options)) for at in instances(family, name, seeds)]
    if any(disagree(*pair) for pair in pairs):
        sys.exit(f"{name}: ptpl and the baseline prove different optima")
    sides = list(zip(*pairs, strict=True))
    speed = statistics.geometric_mean(theirs.seconds / ours.seconds for ours, theirs in pairs)
    memory = " / ".join(f"{max(run.megabytes for run in side):,.0f}" for side in sides)
    print_row(f"`{name}`", f"{limit} s", *("; ".join(map(described, side)) for side in sides), f"{speed:.1f}×", memory)


def run_alone(name: str, seeds: Sequence[int], limit: str) -> None:
    runs = [ptpl_solve(at, "--time-limit", limit) for at in instances(FAMILY_OF[name], name, seeds)]
    print_row(
        f"`{name}`", f"{limit} s", "; ".join(map(described, runs)), "", "", f"{max(run.megabytes for run in runs):,.0f}"
    )


def report_class(name: str, seeds: Sequence[int], limit: str, *, alone: bool) -> None:
    (run_alone if alone or FAMILY_OF[name] in WITHOUT_BASELINE else compare)(name, seeds, limit)


def report_companies(seeds: Sequence[int], *, alone: bool) -> None:
    print_header("class", "limit", "ptpl", "baseline", "speed", "MB, ptpl / baseline")
    for name, limits in REAL_SIZE.items():
        for limit in limits:
            report_class(name, seeds, limit, alone=alone)


def report_dask(seeds: Sequence[int]) -> None:
    print_header("seed", "this machine's cores", "one Dask worker", "two Dask workers", "two against one")
    for seed, at in zip(seeds, instances("futures", "futures_large", seeds), strict=True):
        local, options = ptpl_solve(at, "--gap", "0.1%"), (at, "--gap", "0.1%")
        one, two = solve_on_workers(1, *options), solve_on_workers(2, *options)
        print_row(seed, *map(described, (local, one, two)), f"{two.seconds / one.seconds:.2f}")


def report_rounding(seeds: Sequence[int], limit: str) -> None:
    print_header("classes", "instances", "proved optimal", "mean above the bound", "worst")
    for prefix, count in ROUNDED.items():
        folders = (at for number in range(1, count + 1) for at in instances("concave", f"{prefix}{number}", seeds))
        results = [ptpl_solve(at, "--with", "rounding", "--time-limit", limit).result for at in folders]
        excess = [result["objective"] / result["bound"] - 1 for result in results]
        proved = sum(result["status"] == "optimal" for result in results)
        print_row(f"{prefix}1–{count}", len(results), proved, f"{statistics.mean(excess):.3%}", f"{max(excess):.3%}")


def measure_growth(name: str, tenths: int) -> tuple[float, ...]:
    with TemporaryDirectory() as folder:
        (Path(folder) / "model.ptpl").write_text(growth.MODELS[name](Path(folder), tenths), encoding="utf-8")
        run = ptpl_solve(Path(folder), "-o", f"{folder}/plan")
    seconds = run.result["seconds"]
    return seconds["read"] + seconds["build"], run.seconds - seconds["total"], run.seconds, run.megabytes


def report_growth() -> None:
    print_header("model", "read and build, s", "write the result, s", "whole process, s", "MB")
    # A process counts its parent's peak memory as its own, so each is started by a fresh one.
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh:
        for name in growth.MODELS:
            runs = fresh.map(measure_growth, [name, name], [1, 10])
            print_row(name, *(f"{small:.1f} → {large:.1f}" for small, large in zip(*runs, strict=True)))


def report_editing(runs: int = 31) -> None:
    print_header("model", "lines", "`lint`, s", "`fmt`, s")
    for name, write in editing.MODELS.items():
        with TemporaryDirectory() as folder:
            model, text = Path(folder) / "model.ptpl", write(Path(folder))
            model.write_text(text, encoding="utf-8")
            times = ([editing.seconds_of(command, model) for _ in range(runs)] for command in ("lint", "fmt"))
            spreads = (f"{statistics.median(each):.2f} ({min(each):.2f} to {max(each):.2f})" for each in times)
            print_row(name, text.count("\n"), *spreads)


def main() -> None:
    everything = [*FAMILY_OF, "companies", "dask", "rounding", "growth", "editing"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(everything))
    parser.add_argument("--seeds", default="1,2,3")
    parser.add_argument("--time-limit", default="60", metavar="SECONDS")
    parser.add_argument("--alone", action="store_true", help="leave out the baselines")
    arguments = parser.parse_args()
    names, seeds = arguments.names or everything, [int(seed) for seed in arguments.seeds.split(",")]
    if unknown := set(names) - set(everything):
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    if compared := [name for name in names if name in FAMILY_OF]:
        print_header("class", "limit", "ptpl", "baseline", "speed", "MB, ptpl / baseline")
    for name in compared:
        report_class(name, seeds, arguments.time_limit, alone=arguments.alone)
    if "companies" in names:
        report_companies(seeds, alone=arguments.alone)
    if "dask" in names:
        report_dask(seeds)
    if "rounding" in names:
        report_rounding(seeds, arguments.time_limit)
    if "growth" in names:
        report_growth()
    if "editing" in names:
        report_editing()


if __name__ == "__main__":
    main()
