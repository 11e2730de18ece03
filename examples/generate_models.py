"""Writes portfolio.lp and clique.lp beside this script. The data are made up."""

import itertools
import random
import textwrap
from pathlib import Path

# Yearly percentages: the expected return, the response to stocks, to interest rates and to
# inflation, and the risk that is the asset's own.
ASSETS = {
    "us_stocks": (7.0, (15.0, 0.0, -1.0), 4.0),
    "european_stocks": (7.2, (15.0, 0.0, 0.0), 8.0),
    "japanese_stocks": (6.0, (12.0, -1.0, 0.0), 12.0),
    "emerging_stocks": (8.6, (17.0, -1.0, 4.0), 12.0),
    "government_bonds": (3.2, (-1.0, 6.0, -2.0), 1.0),
    "corporate_bonds": (4.2, (3.0, 5.0, -1.0), 2.0),
    "high_yield_bonds": (5.4, (8.0, 2.0, 0.0), 4.0),
    "real_estate": (6.2, (12.0, 4.0, 2.0), 9.0),
    "gold": (3.8, (0.0, 3.0, 7.0), 13.0),
    "cash": (2.0, (0.0, 0.0, 0.0), 0.5),
}


def wrapped(label: str, terms: list[str], end: str = "") -> str:
    """A sum over as many lines as it needs, broken between terms."""
    words = " + ".join(term.replace(" ", "~") for term in terms)
    words = words.replace("+ -", "-~").replace("+ ", "+~")
    line = f"{label} {words} {end.replace(' ', '~')}"
    return textwrap.fill(line, 96, initial_indent=" ", subsequent_indent="   ").replace("~", " ")


def covariance(first: str, second: str) -> float:
    """The covariance of two assets' returns under the factor model."""
    (_, exposure, own), (_, other, _) = ASSETS[first], ASSETS[second]
    shared = sum(a * b for a, b in zip(exposure, other, strict=True))
    return shared + (own**2 if first == second else 0.0)


def portfolio() -> list[str]:
    """Markowitz's model: the least variance for a given return."""
    pairs = itertools.combinations_with_replacement(ASSETS, 2)
    terms = [
        f"{2 * value:g} {a}^2" if a == b else f"{4 * value:g} {a} * {b}"
        for a, b in pairs
        if (value := covariance(a, b))
    ]
    returns = [f"{data[0]:g} {name}" for name, data in ASSETS.items()]
    return [
        "\\ The least risky mix of ten assets that is expected to earn 5.5% a year.",
        "\\ Each variable is a share of the budget. The variance is in squared percent.",
        "Minimize",
        wrapped("variance: [", terms, "] / 2"),
        "Subject To",
        wrapped("budget:", list(ASSETS), "= 1"),
        wrapped("expected_return:", returns, ">= 5.5"),
        wrapped("stock_cap:", [name for name in ASSETS if name.endswith("stocks")], "<= 0.45"),
        wrapped("liquidity:", ["government_bonds", "cash"], ">= 0.15"),
        "Bounds",
        *(f" 0 <= {name} <= 0.25" for name in ASSETS),
        "End",
    ]


def clique_number(candidates: set[int], edges: set[tuple[int, int]]) -> int:
    """The size of the largest clique, by enumeration."""
    later = ({b for b in candidates if (a, b) in edges} for a in candidates)
    return max((1 + clique_number(neighbours, edges) for neighbours in later), default=0)


def clique() -> list[str]:
    """The program of Motzkin and Straus (1965), regularised as by Bomze (1997)."""
    vertices, generator = range(1, 41), random.Random(1)
    edges = [pair for pair in itertools.combinations(vertices, 2) if generator.random() < 0.5]
    size = clique_number(set(vertices), set(edges))
    terms = [f"v{a}^2" for a in vertices] + [f"4 v{a} * v{b}" for a, b in edges]
    return [
        "\\ The largest clique of a random graph on 40 vertices, as a nonconvex quadratic program.",
        "\\ At a local maximum the nonzero variables are a clique, of some size k, and the",
        f"\\ objective is 1 - 1/(2k). The largest has {size} vertices: try --starts 200.",
        "Maximize",
        wrapped("cohesion: [", terms, "] / 2"),
        "Subject To",
        wrapped("total:", [f"v{a}" for a in vertices], "= 1"),
        "End",
    ]


if __name__ == "__main__":
    for model in (portfolio, clique):
        Path(__file__).with_name(f"{model.__name__}.lp").write_text("\n".join(model()) + "\n")
