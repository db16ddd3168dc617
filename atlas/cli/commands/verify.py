"""Check a sample of a store with an independent solver.

SciPy checks each stored equilibrium, cycle and attractor, and looks for others from fresh starts.
The exit status is 1 if a label is refuted.
"""

import json
import sys
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from atlas.cli.tables import print_table

if TYPE_CHECKING:
    from atlas.verification.result import Finding, Verification

REFUTED = 1
MOST_UNSAMPLED = 10  # refuted points from outside the sample that are printed; the JSON has more


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="what `atlas run` wrote")
    parser.add_argument(
        "--points",
        type=int,
        metavar="N",
        help="the size of the sample (default 20, or one for each region, up to 100)",
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="of the sample and the starts (default 0)"
    )
    parser.add_argument("--json", action="store_true", help="print everything as JSON")


def run(arguments: Namespace) -> int:
    from atlas.verification.verify import verify

    result = verify(arguments.store, points=arguments.points, seed=arguments.seed)
    if result.changed_files:
        print(
            f"Warning: files of {arguments.store} were changed after the scan wrote them. "
            "The labels are judged as they are now.",
            file=sys.stderr,
        )
    if arguments.json:
        print(json.dumps(result.to_dict()))
    else:
        _print(result)
    return 0 if result.ok else REFUTED


def _print(result: "Verification") -> None:
    rows = [
        (*map(str, (r.points, r.agreed, r.refuted, r.inconclusive)), r.description)
        for r in result.regions
        if r.agreed or r.refuted or r.inconclusive
    ]
    print_table([("points", "agreed", "refuted", "inconclusive", "region"), *rows])
    refuted = [each for each in result.refuted if each.sampled]
    _list("Inconclusive", result.inconclusive)
    _list("Refuted", refuted)
    _list(
        f"Refuted outside the sample, by their own arrays ({result.contradictory})",
        result.refuted[len(refuted) :][:MOST_UNSAMPLED],
    )
    print(
        f"\nOf {result.sampled} sampled points, {result.agreed} agreed, {len(refuted)} refuted, "
        f"{len(result.inconclusive)} inconclusive."
    )
    if result.agreement is None:
        print("No point was decided, so nothing is confirmed.")
    else:
        low, high = result.interval
        print(
            f"Agreement of the decided points: {result.agreement:.1%} (95% Clopper-Pearson "
            f"interval {low:.1%} to {high:.1%}).\nRegions are sampled equally, not by their area."
        )
    if unsampled := len(result.regions) - len(rows):
        print(f"The {unsampled} smallest regions were not sampled; raise --points.")
    if result.unresolved or result.not_computed:
        print(
            f"{result.unresolved} unresolved and {result.not_computed} uncomputed points "
            "claim nothing, and were left out."
        )


def _list(heading: str, findings: "list[Finding]") -> None:
    if findings:
        print(f"\n{heading}:")
    for each in findings:
        where = ", ".join(f"{name} = {value:.10g}" for name, value in each.parameters.items())
        print(f"  {where} [{each.description}]\n    {each.reason}")
