"""Energies as design matrices.

The Hamiltonian is linear in the constants p. So even for a coupled level, with derivatives X(p), the
energy is X(p) @ p.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment

from spectrakit.analyses.bandfit.rotors.constants import Constant, multipliers, term_values
from spectrakit.analyses.bandfit.rotors.couplings import Link, Member, block_of, element, is_present
from spectrakit.analyses.bandfit.rotors.levels import Integers, Levels, Scheme, Transitions, levels_of
from spectrakit.numerics.arrays import Array


@dataclass(frozen=True)
class Model:
    scheme: Scheme
    constants: tuple[Constant, ...]

    @cached_property
    def _multipliers(self) -> Array:
        return multipliers(self.constants, self.scheme)

    def diagonal(self, levels: Levels) -> Array:
        """The design of the levels' energies without coupling."""
        design: Array = self._multipliers[levels.state, levels.isotope]
        known: dict[str, Array] = {}
        for column in np.flatnonzero(self._multipliers.any(axis=(0, 1))):
            if (term := self.constants[column].term) not in known:
                known[term] = term_values(term, levels)
            design[:, column] *= known[term]
        return design

    def off_diagonal(self, link: Link, members: list[Member], levels: Levels) -> Array:
        """The design of one matrix element in each level's block."""
        design = np.zeros((len(levels.J), len(self.constants)))
        values, name = element(link, members, levels), link.coupling.name
        for column, constant in enumerate(self.constants):
            if not constant.state and constant.base in (name, f"{name}_x"):
                isotope = self.scheme.isotopes.index(constant.isotope) if constant.isotope else 0
                factor = 1 if constant.base == name else levels.x
                design[:, column] = values * factor * (levels.isotope == isotope)
        return design


@dataclass(frozen=True, eq=False)
class Blocks:
    """The blocks of the levels in `rows`, which share a state and an l. Each level is member 0 of its own.

    `gaps` is the design of every member's energy above that level, over member, level and constant.
    `elements` is that of the matrix element between each of the `pairs` of members.
    """

    rows: Integers
    gaps: Array
    pairs: list[tuple[int, int]]
    elements: Array

    def vectors(self, values: Array) -> Array:
        """The eigenvector that carries each level's label, over level and member."""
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
    found = []
    coupled = {end for each in model.scheme.couplings for end in (each.first, each.second)}
    for state in sorted(coupled):
        for ell in np.unique(levels.ell[levels.state == state]).tolist():
            members, links = block_of(model.scheme, state, ell)
            if not links:
                continue
            rows = np.flatnonzero((levels.state == state) & (levels.ell == ell))
            own = levels.take(rows)
            energies = np.array([model.diagonal(_member_levels(own, member)) for member in members])
            present = np.array([is_present(member, members, own) for member in members])
            elements = np.array([model.off_diagonal(link, members, own) for link in links])
            pairs = [(link.one, link.other) for link in links]
            found.append(Blocks(rows, (energies - energies[0]) * present[:, :, None], pairs, elements))
    return found


def _member_levels(own: Levels, member: Member) -> Levels:
    same = np.ones_like(own.J)
    return replace(own, state=member.state * same, K=own.K + member.step, ell=member.ell * same)


@dataclass(frozen=True, eq=False)
class LineDesign:
    """The positions of some lines. `blocks` pairs coupled levels with +1 (upper) or −1 (lower)."""

    uncoupled: Array
    blocks: list[tuple[int, Blocks]]

    @classmethod
    def of(cls, model: Model, lines: Transitions) -> "LineDesign":
        upper, lower = levels_of(model.scheme, lines)
        blocks = [(sign, each) for sign, end in ((1, upper), (-1, lower)) for each in blocks_of(model, end)]
        return cls(model.diagonal(upper) - model.diagonal(lower), blocks)

    def at(self, values: Array) -> Array:
        design = self.uncoupled.copy() if self.blocks else self.uncoupled
        for sign, blocks in self.blocks:
            design[blocks.rows] += sign * blocks.shift(values)
        return design

    def brightness(self, values: Array) -> Array:
        """The share of its intensity that each line keeps."""
        share = np.ones(len(self.uncoupled))
        for _, blocks in self.blocks:
            share[blocks.rows] *= blocks.vectors(values)[:, 0] ** 2
        return share
