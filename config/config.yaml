# For Snakemake's workflow catalog, and for use as a module: the study to run, from the working directory.
study: config/demo/study.yaml
