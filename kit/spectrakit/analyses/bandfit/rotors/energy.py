"""Energies as design matrices: a row for each level or line, and a column for each constant.

The Hamiltonian H is linear in the constants p. A level with the eigenvector v has the derivatives
X = vᵀ(∂H/∂p)v (Hellmann and Feynman), so even for a coupled level the energy is exactly X(p) @ p.
A design has no unit, and energies are in the unit of the constants.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from spectrakit.analyses.bandfit.rotors.constants import Constant, multipliers, term_values
from spectrakit.analyses.bandfit.rotors.couplings import Link, Member, block_of, element, is_present
from spectrakit.analyses.bandfit.rotors.levels import Integers, Levels, Scheme, Transitions, levels_of
from spectrakit.numerics.arrays import Array


class Model:
    """The `constants` of a `scheme`, in the order of every design's columns."""

    def __init__(self, scheme: Scheme, constants: tuple[Constant, ...]) -> None:
        self.scheme = scheme
        self.constants = constants
        self._multipliers = multipliers(constants, scheme)

    def diagonal(self, levels: Levels) -> Array:
        """The design of the levels' energies without coupling, of shape (levels, constants)."""
        design: Array = self._multipliers[levels.state, levels.isotope]
        by_term: dict[str, Array] = {}
        for column in np.flatnonzero(self._multipliers.any(axis=(0, 1))):
            term = self.constants[column].term
            if term not in by_term:
                by_term[term] = term_values(term, levels)
            design[:, column] *= by_term[term]
        return design

    def off_diagonal(self, link: Link, members: list[Member], levels: Levels) -> Array:
        """The design of one matrix element in each level's block, of shape (levels, constants)."""
        design = np.zeros((len(levels.J), len(self.constants)))
        values = element(link, members, levels)
        name = link.coupling.name
        for column, constant in enumerate(self.constants):
            if not constant.state and constant.base in (name, f"{name}_x"):
                isotope = self.scheme.isotope_number(constant.isotope)
                factor = 1 if constant.base == name else levels.x
                design[:, column] = values * factor * (levels.isotope == isotope)
        return design


@dataclass(frozen=True, eq=False)
class Blocks:
    """The blocks of the levels in `rows`, which share a state and an l. Each level is member 0 of its own.

    Attributes
    ----------
    gaps : (members, levels, constants)
        The design of every member's uncoupled energy above member 0.
    pairs
        The two members that each matrix element joins.
    elements : (pairs, levels, constants)
        The design of those elements.
    """

    rows: Integers
    gaps: Array
    pairs: list[tuple[int, int]]
    elements: Array

    def vectors(self, values: Array) -> Array:
        """The eigenvector that carries each level's label, of shape (levels, members).

        It is the one in which member 0 has the largest share. Where the levels mix strongly, labels and
        vectors are matched one to one, so that the sum of the shares is largest.
        """
        size = len(self.gaps)
        matrices = np.zeros((len(self.rows), size, size))
        matrices[:, range(size), range(size)] = (self.gaps @ values).T
        for (one, other), strength in zip(self.pairs, self.elements @ values, strict=True):
            matrices[:, one, other] += strength
            matrices[:, other, one] += strength
        vectors = np.linalg.eigh(matrices).eigenvectors
        shares = vectors**2
        chosen = shares[:, 0].argmax(axis=1)
        # Above one half, no other member can claim the same vector.
        for row in np.flatnonzero(shares[:, 0].max(axis=1) <= 0.5):
            chosen[row] = linear_sum_assignment(shares[row], maximize=True)[1][0]
        return vectors[np.arange(len(chosen)), :, chosen]

    def shift(self, values: Array) -> Array:
        """The design of the levels' displacement, which is vᵀ(∂H/∂p)v."""
        vectors = self.vectors(values)
        design: Array = np.einsum("lm,mlc->lc", vectors**2, self.gaps)
        for (one, other), elements in zip(self.pairs, self.elements, strict=True):
            design += (2 * vectors[:, one] * vectors[:, other])[:, None] * elements
        return design


def blocks_of(model: Model, levels: Levels) -> list[Blocks]:
    """The blocks of those `levels` that are coupled, one set for each state and l."""
    all_blocks = []
    for state in sorted(model.scheme.coupled_states):
        for ell in np.unique(levels.ell[levels.state == state]).tolist():
            members, links = block_of(model.scheme, state, ell)
            if not links:
                continue
            rows = np.flatnonzero((levels.state == state) & (levels.ell == ell))
            coupled = levels.take(rows)
            energies = np.array([model.diagonal(_member_levels(coupled, member)) for member in members])
            present = np.array([is_present(member, members, coupled) for member in members])
            blocks = Blocks(
                rows=rows,
                gaps=(energies - energies[0]) * present[:, :, None],
                pairs=[(link.one, link.other) for link in links],
                elements=np.array([model.off_diagonal(link, members, coupled) for link in links]),
            )
            all_blocks.append(blocks)
    return all_blocks


def _member_levels(levels: Levels, member: Member) -> Levels:
    return replace(
        levels,
        state=np.full_like(levels.J, member.state),
        K=levels.K + member.step,
        ell=np.full_like(levels.J, member.ell),
    )


class CoupledEnd(NamedTuple):
    """Coupled levels of some lines. `sign` is +1 if they are upper levels, and −1 if they are lower ones."""

    sign: int
    blocks: Blocks


@dataclass(frozen=True, eq=False)
class LineDesign:
    """The design of some lines' positions, E(upper) − E(lower). `uncoupled` is (lines, constants)."""

    uncoupled: Array
    coupled_ends: list[CoupledEnd]

    @classmethod
    def of(cls, model: Model, lines: Transitions) -> "LineDesign":
        upper, lower = levels_of(model.scheme, lines)
        ends = [CoupledEnd(1, blocks) for blocks in blocks_of(model, upper)]
        ends += [CoupledEnd(-1, blocks) for blocks in blocks_of(model, lower)]
        return cls(uncoupled=model.diagonal(upper) - model.diagonal(lower), coupled_ends=ends)

    @property
    def is_coupled(self) -> bool:
        return bool(self.coupled_ends)

    def at(self, values: Array) -> Array:
        """The design, or Jacobian, where the constants have these `values`. It must not be altered."""
        if not self.is_coupled:
            return self.uncoupled
        design = self.uncoupled.copy()
        for sign, blocks in self.coupled_ends:
            design[blocks.rows] += sign * blocks.shift(values)
        return design

    def brightness(self, values: Array) -> Array:
        """The share of its intensity that each line keeps: its levels' squared unmixed components."""
        share = np.ones(len(self.uncoupled))
        for _, blocks in self.coupled_ends:
            share[blocks.rows] *= blocks.vectors(values)[:, 0] ** 2
        return share
