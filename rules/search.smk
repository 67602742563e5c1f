# A search has four stages, each shared among `search_jobs` jobs; docs/methods.md has the method.
# The outputs are markers, since Snakemake deletes those of a failed job. Every command does
# whatever its folder still lacks, so a stale marker costs nothing but parallelism.
STAGES, PARTS = 4, int(config.get("search_jobs", 4))
USERS_SEARCH = arguments(f"out start {DATA_KEYS}")
USERS_KEY = "search-" + hashlib.sha256(USERS_SEARCH.encode()).hexdigest()[:10]
SEARCHES = {
    "galaxy": "runs/galaxy/data.h5 --out runs/galaxy/search --replace",
    USERS_KEY: USERS_SEARCH,
}
GALAXY_FIGURES = ["spectrum", "sky", "amplitudes", "noise_map", "score"]


def after_stage(search, stage):
    if stage == 0:
        return ["runs/galaxy/data.h5"] if search == "galaxy" else []
    return [f"runs/{search}/jobs/{stage}-{part}-of-{PARTS}.done" for part in range(1, PARTS + 1)]


rule search_bands:
    input:
        lambda w: after_stage(w.search, int(w.stage) - 1),
    output:
        touch(r"runs/{search,galaxy|search-\w+}/jobs/{stage,\d}-{part,\d+}-of-{parts,\d+}.done"),
    log:
        "runs/{search}/logs/bands-{stage}-{part}-of-{parts}.log",
    params:
        arguments=lambda w: SEARCHES[w.search],
    shell:
        "{WDM_GB} search {params.arguments} --workers 1"
        " --job {wildcards.stage}:{wildcards.part}/{wildcards.parts} > {log:q} 2>&1"


# snakemake search --config data=FILE out=DIR tdi=2 start=EARLIER_DIR ...
rule search:
    input:
        after_stage(USERS_KEY, STAGES),
    log:
        "runs/logs/search.log",
    threads: 64
    params:
        arguments=lambda _: USERS_SEARCH,
    shell:
        "{WDM_GB} search {params.arguments} --workers {threads} 2>&1 | tee {log}"


rule simulate_galaxy:
    input:
        "configs/galaxy.yaml",
    output:
        "runs/galaxy/data.h5",
    log:
        "runs/galaxy/logs/simulate.log",
    shell:
        "{WDM_GB} simulate {input} --out {output} --replace 2>&1 | tee {log}"


rule score_galaxy:
    input:
        after_stage("galaxy", STAGES),
    output:
        "runs/galaxy/score.json",
        *(drawn(f"figures/galaxy_{name}", name, "galaxy") for name in GALAXY_FIGURES),
    log:
        "runs/galaxy/logs/score.log",
    threads: 64
    params:
        arguments=SEARCHES["galaxy"],
    shell:
        """
        exec > >(tee {log}) 2>&1
        {WDM_GB} search {params.arguments} --workers {threads} --no-plots
        {WDM_GB} score runs/galaxy/search --truth runs/galaxy/data.h5
        cp runs/galaxy/search/score.json runs/galaxy/
        for figure in $({WDM_GB} plot runs/galaxy/search); do
            cp "$figure" "figures/galaxy_$(basename "$figure")"
        done
        """


rule galaxy:
    input:
        after_stage("galaxy", STAGES),
        rules.score_galaxy.output,


SEARCHED = shlex.quote(str(config.get("out", "--config out=DIR")))
SAMPLED = SEARCHED + "".join(f" --config={shlex.quote(str(config[key]))}" for key in ["config"] if key in config)
SAMPLED_KEY = "posteriors-" + hashlib.sha256(SAMPLED.encode()).hexdigest()[:10]


rule sample_sources:
    output:
        touch(rf"runs/{SAMPLED_KEY}/jobs/{{part,\d+}}-of-{{parts,\d+}}.done"),
    log:
        f"runs/{SAMPLED_KEY}/logs/{{part}}-of-{{parts}}.log",
    params:
        arguments=lambda _: SAMPLED,
    shell:
        "{WDM_GB} sample {params.arguments} --workers 1 --job {wildcards.part}/{wildcards.parts}"
        " > {log:q} 2>&1"


# snakemake posteriors --config out=DIR, for a finished search
rule posteriors:
    input:
        [f"runs/{SAMPLED_KEY}/jobs/{part}-of-{PARTS}.done" for part in range(1, PARTS + 1)],
    log:
        "runs/logs/posteriors.log",
    threads: 64
    params:
        arguments=lambda _: SAMPLED,
    shell:
        "{WDM_GB} sample {params.arguments} --workers {threads} 2>&1 | tee {log}"
