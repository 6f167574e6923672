"""`andp generate`: write one of the paper's test problems."""

from pathlib import Path
from typing import Annotated

import typer

from andp_graph.cli.terminal import show


def generate(
    problem_type: Annotated[str, typer.Argument(metavar="TYPE", help="A1 to A4, B1 to B4 or C1 to C4.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FOLDER", help="Folder to write the files in.")],
    seed: Annotated[int, typer.Option(help="The same type and seed give the same problem.")] = 0,
    min_fixed_cost: Annotated[float, typer.Option(help="Lowest cost of a facility. The paper prints 500000.")] = 50_000,
    max_fixed_cost: Annotated[float, typer.Option(help="Highest. The paper prints 1000000.")] = 100_000,
    link_cost_per_km: Annotated[float, typer.Option(help="Price of a unit of length. The paper prints 5000.")] = 500,
) -> None:
    """Write one of the paper's synthetic test problems as sites.csv, facilities.csv and settings.toml.

    The default costs are those that give the lower bounds in the paper's tables.
    """
    from andp_graph import paper
    from andp_graph.io.writing.generated_case import write_case

    instance = paper.generate(
        problem_type,
        seed=seed,
        min_fixed_cost=min_fixed_cost,
        max_fixed_cost=max_fixed_cost,
        link_cost_per_km=link_cost_per_km,
    )
    write_case(instance, output)
    size = paper.PROBLEM_TYPES[problem_type.strip().upper()]
    show(f"Wrote {size.sites:,} sites and {size.facilities} facilities to {output}. To solve it, in that folder:")
    show("andp solve sites.csv facilities.csv --settings settings.toml")
