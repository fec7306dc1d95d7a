"""Print the paper's tables and designs, worked out again."""

from argparse import Namespace

import numpy as np

from eitgui.cli.arguments import Parser, at_least
from eitgui.design import paper
from eitgui.design.conditioning import SymmetricDesign, conditioning_surface
from eitgui.design.utility import NormalPrior, laplace_utility, nested_utility, utility_surface


def _table_2(draws: int) -> None:
    print(f"Table 2: medians of {draws} draws. The truth is (0.4, 0.5, 0.08, 0.04, 45°).")
    print("(b1, b2) is the centre, A the area, a1 and a2 the semi-axes, and ξ the orientation.")
    print("noise    | step 1: b1, b2, A     | step 2: b1, b2, a1, a2      | ξ error | diverged")
    for noise in (0.0, *paper.TABLE_2_NOISES):
        row = paper.table_2_row(noise, draws)
        first, second = (" ".join(f"{x:.4f}" for x in part) for part in (row.step_1, row.step_2))
        error = f"{row.orientation_error_deg:6.1f}°"
        print(f"{noise:<8.1e} | {first}  | {second} | {error} | {row.diverged}")


def _optimum(best: SymmetricDesign) -> str:
    return f"φ = {best.phi_deg:.2f}°, ψ = {best.psi_deg:.1f}°, value {best.value:.4g}"


def _designs() -> None:
    prior, rng = NormalPrior(), np.random.default_rng(0)
    conditioned = conditioning_surface(prior.centre, prior.area).best
    print("\nφ is the middle dipole's angle, and ψ the spacing of the other two from it.")
    print("Nats measure information: each 0.7 halves what is still possible.")
    print(f"Deterministic optimum: {_optimum(conditioned)}")
    print(f"Bayesian optimum (Laplace): {_optimum(utility_surface(prior).best)} nats")
    outer, inner = prior.draw(rng, 300), rng.permutation(prior.draw(rng, 30_000))
    for name, design in paper.TABLE_1_DESIGNS.items():
        angles_deg, noise = np.array(design.angles_deg), paper.TABLE_1_NOISE
        sound = laplace_utility(prior, outer, angles_deg, noise)
        few, many = (nested_utility(outer, inner[:n], angles_deg, noise) for n in (1000, 30_000))
        print(
            f"The paper's {name} design: Laplace {sound:.1f} nats; "
            f"nested {few:.4g} with 1000 inner draws, {many:.4g} with 30000"
        )


def _table_1() -> None:
    print(f"\nTable 1 at σ = {paper.TABLE_1_NOISE}: mean, lower and upper 95% bound.")
    for name, design in paper.TABLE_1_DESIGNS.items():
        for unknown, row in zip(("A", "b1", "b2"), paper.table_1_rows(design), strict=True):
            print(f"{name:6}{unknown:3}" + "".join(f"{value:9.4f}" for value in row))


def _paper(arguments: Namespace) -> None:
    _table_2(arguments.draws)
    _designs()
    _table_1()
    print("\nBest ψ against b1:  Bayesian  deterministic")
    for b1 in np.arange(0.1, 0.85, 0.1):
        print("{:16.1f}  {:9.1f}° {:13.1f}°".format(b1, *paper.best_psi_deg(b1)))


def add_paper(parser: Parser) -> None:
    parser.add_argument("--draws", type=at_least(1), default=100, metavar="N", help="for Table 2")
    parser.set_defaults(run=_paper)
