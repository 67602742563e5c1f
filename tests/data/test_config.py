import re

import pytest
from hypothesis import given, strategies as st

from tests.support import ROOT, config
from wdm_gb import InputError, load_config
from wdm_gb.analyses.study import check_study
from wdm_gb.data.config import dump_config, format_seeds, parse_config, parse_seeds
from wdm_gb.data.config._loading import differences

CLEAN = (
    "# Δt in s\nseeds: 1,4\nsource:\n  amplitude: 1e-24\nobservation: {dt: 1.5e2}\ndomains: [wdm]\n"
)


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda p: p.stem)
def test_shipped_configs_are_valid_and_survive_saving(path):
    settings = load_config(path)
    if not settings.galaxy.abundance:
        check_study(settings)
    assert parse_config(dump_config(settings)) == settings


@pytest.mark.parametrize(
    "raw",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n\r\n").encode(),
        CLEAN.upper().encode(),
    ],
)
def test_a_config_reads_the_same_however_it_was_saved(raw, tmp_path):
    (tmp_path / "c.yaml").write_bytes(raw)
    settings = load_config(tmp_path / "c.yaml")
    values = settings.seeds, settings.source.amplitude, settings.observation.dt, settings.domains
    assert values == ("1,4", 1e-24, 150.0, ["wdm"])


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("sampler.drows=5", r"sampler.drows: unknown key \(did you mean sampler.draws"),
        ("sampler.draws=many", "sampler.draws: should be a valid integer, got 'many'"),
        ("sampler.draws=true", "sampler.draws"),
        ("sampler=3", "sampler: should be a section"),
        ("wdm.nt=31", "wdm.nt: must be even"),
        ("wdm.nt=30", "wdm.nt: 30 must divide"),
        ("wdm.a=0.5", "wdm.a"),
        ("source.f0=4e-3", "source.f0: .* Nyquist"),
        ("source.f0=.nan", "source.f0: should be a finite number"),
        ("source.fdot=1e-12", "observation.waveform_samples"),
        ("source.snr=[30, 20]", "source.snr"),
        ("observation.tdi=1", "observation.tdi: must be 1.5 or 2"),
        ("prior.free=[f0, mass]", "prior.free"),
        ("seeds=9-1", "seeds: 9-1 must run upwards"),
        ("seeds=0-99999999", "seeds: more than the limit"),
        ("source.draw=prior", "source.f0_spread_bins"),
        ("noise.foreground_modulation=annual", "needs noise.foreground"),
        ("noise.instrument_modulation={a: [[1.5, 0]]}", "must stay positive"),
        ("nonsense", "expected key.path=value"),
        ("seeds=!!python/object/apply:os.getcwd []", "not valid YAML"),
    ],
)
def test_a_bad_setting_is_named(override, message):
    with pytest.raises(InputError, match=message):
        check_study(config("paper", override))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seeds: 1\nSeeds: 2", "line 2: .*set twice"),
        ("- 1", "expected keys"),
        ("a: [", "not valid YAML"),
        ("", "empty"),
    ],
)
def test_a_bad_file_is_explained(text, message, tmp_path):
    (tmp_path / "c.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_config(tmp_path / "c.yaml")


def test_differences_name_keys_and_ignore_seeds():
    changed = config("example", "seeds=5", "source.snr=30")
    assert differences(config("example"), changed) == ["source.snr", "source.amplitude"]


@given(st.sets(st.integers(0, 40), min_size=1))
def test_seed_lists_survive_formatting(seeds):
    assert parse_seeds(format_seeds(seeds)) == sorted(seeds)


def test_quoted_numbers_are_numbers():
    quoted = [
        'sampler={draws: "500", shared_key: "false"}',
        "source.snr=['20', '3e1']",
        'seeds="7"',
    ]
    assert load_config(None, quoted) == load_config(None, [re.sub("['\"]", "", q) for q in quoted])
