"""What each job is given, and what a run needs of its machine."""
