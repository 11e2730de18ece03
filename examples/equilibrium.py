"""Chemical equilibrium of hydrazine and oxygen at 3500 K, in Pyomo.

The amounts of ten species minimise the Gibbs free energy while each element is conserved
(White, Johnson and Dantzig 1958). The least energy is -47.761 RT.

    python examples/equilibrium.py            solves it with the `hessbar` on PATH
    python examples/equilibrium.py FILE.nl    writes the model instead
"""

import sys

import pyomo.environ as pyo

# Each species' standard free energy over RT at 750 psi, and its atoms.
SPECIES: dict[str, tuple[float, str]] = {
    "H": (-6.089, "H"),
    "H2": (-17.164, "HH"),
    "H2O": (-34.054, "HHO"),
    "N": (-5.914, "N"),
    "N2": (-24.721, "NN"),
    "NH": (-14.986, "NH"),
    "NO": (-24.100, "NO"),
    "O": (-10.708, "O"),
    "O2": (-26.662, "OO"),
    "OH": (-22.179, "OH"),
}
ATOMS: dict[str, float] = {"H": 2.0, "N": 1.0, "O": 1.0}


def build() -> pyo.ConcreteModel:
    """Return the model. The logarithms need no guard: hessbar keeps the amounts positive."""
    model = pyo.ConcreteModel(name="equilibrium")
    model.moles = pyo.Var(list(SPECIES), domain=pyo.NonNegativeReals)
    model.total = pyo.Expression(expr=sum(model.moles.values()))
    model.energy = pyo.Objective(
        expr=sum(
            SPECIES[name][0] * moles + moles * pyo.log(moles / model.total)
            for name, moles in model.moles.items()
        )
    )
    model.balance = pyo.Constraint(list(ATOMS))
    for element, amount in ATOMS.items():
        held = sum(SPECIES[name][1].count(element) * x for name, x in model.moles.items())
        model.balance[element] = held == amount
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def main() -> None:
    """Solve or write the model."""
    model = build()
    if len(sys.argv) > 1:
        model.write(sys.argv[1], io_options={"symbolic_solver_labels": True})
        return
    pyo.assert_optimal_termination(pyo.SolverFactory("asl:hessbar").solve(model))
    print(f"free energy {pyo.value(model.energy):.5f} RT")
    for name, moles in model.moles.items():
        print(f"  {name:4}{moles.value:9.6f} mol")
    for element, balance in model.balance.items():
        print(f"potential of {element} {model.dual[balance]:9.4f} RT")


if __name__ == "__main__":
    main()
