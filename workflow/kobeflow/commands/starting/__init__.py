"""The parts of `kobeflow init` that read the user's tables, and put the questions that they raise."""
