"""Decide which of a band's rows are in doubt, and turn their groups' chains into rows."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from wdm_gb._support.random_streams import stream
from wdm_gb.analyses.sample._likelihood import SourceLikelihood
from wdm_gb.analyses.sample._outcome import DRAWS, OUT_OF_BUDGET, Checks, Drawn, Revision
from wdm_gb.lisa import map_fields
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.catalog import source_names
from wdm_gb.model.crowded_band import (
    CrowdedBand,
    Scanner,
    inflation_among_all,
    joint_fit,
    neighbours_of,
    strongest_line,
)
from wdm_gb.model.population import ISOTROPIC, LogLogistic
from wdm_gb.model.thresholds import ALIAS_BINS, BLENDED, CONFIDENT, LISTED_SNR
from wdm_gb.samplers import on_one_branch
from wdm_gb.samplers.reversible_jump import (
    SEARCH_WEIGHT,
    SURE_CONFIDENCE,
    BandPrior,
    Group,
    JointDraws,
    Row,
    sample_group,
    split_into_groups,
)


class Listed(NamedTuple):
    """What sources.csv says of a row."""

    name: str
    confidence: float
    flags: str


class RevisedRow(NamedTuple):
    """`drawn` is None for a row that is better sampled alone. `flag` joins those of its draws."""

    name: str
    revision: Revision
    drawn: Drawn | None = None
    flag: str = ""


class GroupSampler:
    """`listed` is by id; `strengths` is the distribution of amplitude/f^(2/3)."""

    def __init__(
        self,
        crowd: CrowdedBand,
        core: range,
        scanner: Scanner,
        listed: Mapping[int, Listed],
        strengths: LogLogistic,
        seed: int,
    ) -> None:
        self._crowd, self._core, self._scanner = crowd, core, scanner
        self._listed, self._seed = listed, seed
        strain = strengths._replace(scale=strengths.scale * crowd.frequency ** (2 / 3))
        self._prior = BandPrior.of(crowd, strain)
        self._blended = crowd.binaries.ids[inflation_among_all(crowd) > BLENDED]

    def groups(self, ids: Collection[int]) -> list[Binaries]:
        """Return the groups that hold any of some rows."""
        return [g for g in split_into_groups(self._crowd.binaries) if np.isin(g.ids, [*ids]).any()]

    def _suits_a_chain(self, rows: Binaries) -> bool:
        """The chain knows only steady binaries, and would explain anything else with many."""
        flags = "; ".join(self._listed[key].flags for key in rows.ids if key in self._listed)
        if rows.curvature.any() or any(x and not x.startswith("blend") for x in flags.split("; ")):
            return False
        wanted = rows.frequency.min() - ALIAS_BINS, rows.frequency.max() + ALIAS_BINS
        patch = self._crowd.neighbourhood(rows[0], 0, wanted[1] - wanted[0]).patch
        if (line := strongest_line(patch)).snr < LISTED_SNR:
            return True
        # A missed binary looks a little like a line too, but far more like itself.
        scores = self._scanner.scan(patch, patch.data, wanted, self._scanner.drifts_near(rows))[1]
        return scores.max(initial=0) > line.snr**2 / 2

    def _by_laplace(self, binary: Binaries) -> RevisedRow:
        """Return the probability of a row against its absence, with all else as it is."""
        crowd, listed = self._crowd, self._listed[int(binary.ids)]
        fit = joint_fit(binary, crowd.neighbourhood(binary, 1, 1).patch, crowd.prior, steps=0)
        # A flag says that the model has failed, which no odds within the model can know.
        most = listed.confidence if listed.flags else 1.0
        return RevisedRow(listed.name, Revision(min(round(expit(fit.log_odds), 4), most)))

    def _drawn(self, row: Row, joint: JointDraws, others: Binaries, checks: Checks) -> Drawn:
        duration = self._crowd.duration
        draws, psi = joint.binaries.sources(duration), row.template.sources(duration).psi
        checks = checks.flagged(OUT_OF_BUDGET * (not joint.reliable))._replace(
            snr_marginalised=SourceLikelihood(self._crowd, row.template, others).marginalised_snr,
            neighbours=len(others),
            ess_bulk=joint.ess,
        )
        draws = map_fields(np.atleast_2d, on_one_branch(draws, ISOTROPIC, psi))
        return Drawn(draws, joint.log_prior[None], joint.exists[None], checks)

    def _in_doubt(self, rows: Binaries) -> bool:
        confidences = (self._listed[key].confidence for key in rows.ids if key in self._listed)
        return min(confidences) < SURE_CONFIDENCE or bool(np.isin(rows.ids, self._blended).any())

    def _name_of(self, rows: Binaries) -> str:
        """A group across the edge of two bands has a chain in each, and so two names."""
        ordered = rows[np.argsort(~rows.within(self._core), kind="stable")]
        return next(self._listed[key].name for key in ordered.ids if key in self._listed)

    def _owner(self, template: Binaries) -> int:
        """Return the id of the search's row that a template continues, or else lies nearest to."""
        every = self._crowd.binaries
        return int(template.ids or every.ids[np.abs(every.frequency - template.frequency).argmin()])

    def revised(self, rows: Binaries, ids: Collection[int]) -> Iterator[RevisedRow]:
        """Yield those of a group's rows that have some `ids`, and the new rows nearest to those."""
        crowd, wanted = self._crowd, rows[np.isin(rows.ids, [*ids])]
        if not (self._in_doubt(rows) and self._suits_a_chain(rows)):
            yield from map(self._by_laplace, wanted)
            return
        name, group = self._name_of(rows), Group.of(crowd, self._scanner, rows, self._prior)
        sampled, joints = sample_group(group, DRAWS, stream(self._seed, f"rivals of {name}"))
        templates = Binaries.joined(*(row.template for row in sampled))
        likely = np.array([row.probability >= CONFIDENT for row in sampled])
        # Rows of the search are named alike, so new ones need a mark of their own.
        new_names = [f"{each}n" for each in source_names(templates.sources(crowd.duration).f0)]
        for index, (row, joint) in enumerate(zip(sampled, joints, strict=True)):
            owner, is_new = self._owner(row.template), not row.template.ids
            snr = round(crowd.snr(row.template)[0], 2)
            if owner not in wanted.ids or (is_new and not joint):
                continue
            others = templates[likely & (np.arange(len(templates)) != index)]
            others = Binaries.joined(neighbours_of(crowd, rows), others)
            checks = Checks("reversible jump", self._listed[owner].flags * is_new, group=name)
            raised = max(row.confidence - self._listed[owner].confidence, 0)
            confidence = round(row.confidence - SEARCH_WEIGHT * raised, 4)
            yield RevisedRow(
                new_names[index] if is_new else self._listed[owner].name,
                Revision(row.probability, confidence, snr, row.template.sources(crowd.duration)),
                joint and self._drawn(row, joint, others, checks),
            )
