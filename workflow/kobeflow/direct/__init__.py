"""The workflow's steps, called without Snakemake in a scratch folder: for a draft, and for a notebook."""
