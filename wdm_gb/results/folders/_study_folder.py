"""A study's output folder: its layout, which seeds are finished, and who may write."""

import re
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from wdm_gb._support.errors import InputError, warn
from wdm_gb._support.files import locked, move_aside, remove_leftovers, write_atomically
from wdm_gb.data.config import DOMAINS, Config, conflicts, dump_config, load_config
from wdm_gb.results.folders._claims import held, set_aside
from wdm_gb.results.folders._result_file import DamagedResultError, ResultFile, read_result


def _disagreements(results: Iterable[ResultFile], seed: int, config: Config) -> list[str]:
    keys = (
        conflicts(r.config, config) + ["seeds"] * (r.attributes.get("seed") != seed)
        for r in results
    )
    return next(filter(None, keys), [])


def _conflict(path: Path, changed: list[str]) -> str:
    return f"{path} holds results with other settings ({', '.join(changed)})"


@dataclass(frozen=True)
class StudyFolder:
    path: Path

    def seed_folder(self, seed: int) -> Path:
        return self.path / f"seed-{seed:04d}"

    def result(self, seed: int, domain: str) -> Path:
        return self.seed_folder(seed) / f"{domain}.nc"

    @property
    def settings_file(self) -> Path:
        return self.path / "settings.yaml"

    def seeds(self) -> list[int]:
        """Return the seeds that have a folder, finished or not."""
        names = (re.fullmatch(r"seed-([0-9]{4,})", p.name) for p in self.path.glob("seed-*"))
        return sorted(int(match[1]) for match in names if match)

    def settings(self) -> Config | None:
        """Return the settings that this folder's results were made with, if it has any."""
        for path in [
            self.settings_file,
            *(self.seed_folder(s) / "config.yaml" for s in self.seeds()),
        ]:
            if path.is_file():
                return load_config(path)
        return None

    def required_settings(self) -> Config:
        """Return them, refusing a folder that holds no seed."""
        if (config := self.settings()) is None or not self.seeds():
            raise InputError(
                f"{self.path} holds no results: run `wdm-gb run CONFIG --out {self.path}` first"
            )
        return config

    def _whole_results(self, seed: int) -> dict[str, ResultFile]:
        results = {}
        for domain in DOMAINS:
            with suppress(DamagedResultError):
                results[domain] = read_result(self.result(seed, domain), ())
        return results

    def is_finished(self, seed: int, config: Config) -> bool:
        """Does the seed have whole results in every domain, made with these settings?"""
        results = self._whole_results(seed)
        saved = (
            results.keys() >= set(config.domains)
            and (self.seed_folder(seed) / "config.yaml").is_file()
        )
        return saved and not _disagreements(results.values(), seed, config)

    def lacking(self, seed: int, config: Config) -> list[str]:
        """Return the domains in which the seed has no whole result with these settings."""
        results = self._whole_results(seed)
        return [
            domain
            for domain in config.domains
            if domain not in results or _disagreements([results[domain]], seed, config)
        ]

    def unfinished(self, seeds: Iterable[int], config: Config, replace: bool) -> list[int]:
        """Return the seeds that need running; none of them will overwrite another study's."""
        pending = [seed for seed in seeds if not self.is_finished(seed, config)]
        for seed in pending:
            if changed := _disagreements(self._whole_results(seed).values(), seed, config):
                conflict = _conflict(self.seed_folder(seed), changed)
                if not replace:
                    raise InputError(f"{conflict}: choose another --out, or add --replace")
                warn(
                    f"{conflict}; they are now in {move_aside(self.path, [self.seed_folder(seed)])}"
                )
        return pending

    @contextmanager
    def holding_seed(self, seed: int) -> Iterator[None]:
        """Wait until no other process works on the seed, and clear what a dead one left."""
        with locked(self.path, str(seed)):
            remove_leftovers(self.seed_folder(seed))
            yield

    def claimed(self, config: Config, replace: bool) -> AbstractContextManager[None]:
        """Hold the folder for `config`, beside any other run with the same settings."""

        def settle() -> None:
            stored = self.settings()
            if stored is not None and (changed := conflicts(stored, config)):
                # The settings go last, so that an interrupted move is taken up again.
                others = self.path / "summary.json", self.path / "seeds.csv", self.settings_file
                seeds = list(map(self.seed_folder, self.seeds()))
                set_aside(
                    self.path, seeds and [*seeds, *others], _conflict(self.path, changed), replace
                )
                self.settings_file.unlink(missing_ok=True)
            if not self.settings_file.is_file() or (stored and stored.domains != config.domains):
                write_atomically(self.settings_file, dump_config(config, seeds=False))

        return held(self.path, settle)
