# Snakemake's settings for a Slurm cluster. Every rule states its own threads, memory and run time.
# docs/cluster.md shows how to add your partition and account.
executor: slurm
jobs: 100
# A shared file system can take a while to show a new file on another node.
latency-wait: 60
rerun-incomplete: true
# A job lost to a failed node is tried again. A batch of a grid then keeps its finished members.
retries: 1
