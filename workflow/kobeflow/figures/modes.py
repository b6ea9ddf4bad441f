"""The posterior's modes, side by side."""

from kobeflow.figures.canvas import Canvas, Drawn


def modes(canvas: Canvas) -> Drawn:
    yield from ()
