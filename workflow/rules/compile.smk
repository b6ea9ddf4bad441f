rule compile:
    """Compile one Stan program for CmdStan, which takes more memory than any fit."""
    output:
        folder=directory(out("work/compiled/{program}")),
    log:
        out("logs/compile/{program}.log"),
    priority: 20
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=4000,
        runtime=30,
    params:
        step=step("compilation.compile_program"),
        settings=lambda wildcards: settings(
            name=wildcards.program,
            required=toolchain.requires_cmdstan,
            checksums=[sha256(file) for file in resources.stan_sources(wildcards.program)],
        )(wildcards),
    script:
        SCRIPT
