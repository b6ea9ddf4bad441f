usage:
  mandatory-flags:
    desc: "Install the kobeflow package beside Snakemake, and name your study file in config/config.yaml."
    flags: "--configfile config/config.yaml"
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
