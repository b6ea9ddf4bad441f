"""Write the tables of the simulated stock with ages. Nothing is downloaded."""

from pathlib import Path

from kobeflow.simulation.simulate_ages import AgeSimulation


def prepare(sources: dict[str, Path], folder: Path) -> None:
    AgeSimulation(seed=1).write(folder)
