"""Following a run of Snakemake: its events, its jobs' output, and the display made from them."""
