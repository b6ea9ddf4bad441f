from kobeflow.pipeline.diagnostics import SelfTestJob, SummariseJob
from kobeflow.pipeline.peer import SetBesidePeerJob


rule summarise:
    """Estimates, status and diagnostics of one model."""
    input:
        unpack(wire.input(SummariseJob)),
    output:
        **wire.output(SummariseJob),
    log:
        out("logs/summarise/{model}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        **wire.params(SummariseJob),
    script:
        SCRIPT


rule self_test:
    """Refit one model to indices simulated from its own posterior."""
    input:
        unpack(wire.input(SelfTestJob)),
    output:
        **wire.output(SelfTestJob),
    log:
        out("logs/self_test/{model}.log"),
    priority: 5
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=720,
    params:
        **wire.params(SelfTestJob),
    script:
        SCRIPT


rule set_beside_peer:
    """Set the estimates of JABBA or SPiCT beside those of one model, and measure why they differ."""
    input:
        unpack(wire.input(SetBesidePeerJob)),
    output:
        **wire.output(SetBesidePeerJob),
    log:
        out("logs/set_beside_peer.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        **wire.params(SetBesidePeerJob),
    script:
        SCRIPT
