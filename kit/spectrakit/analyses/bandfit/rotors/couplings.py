"""Which levels a coupling joins, and the rotational factor of each matrix element.

Here k is signed, so that (k, l) and (−k, −l) are the two halves of one level. A coupling keeps k − l
modulo 3. Between two states with l = ±1 this gives the 4×4 matrix of Wilt et al..
"""

from typing import NamedTuple

import numpy as np

from spectrakit.analyses.bandfit.rotors.levels import Coupling, Levels, Scheme
from spectrakit.numerics.arrays import Array, Mask

# Couplings that form a loop chain levels without end. The distant ones hardly matter.
MAX_MEMBERS = 16


class Member(NamedTuple):
    """A level of a block, `step` above the block's own level in k."""

    state: int
    ell: int
    step: int


class Link(NamedTuple):
    """A matrix element between two members, by their places. `one` is in the coupling's first state."""

    one: int
    other: int
    coupling: Coupling


class Block(NamedTuple):
    """The levels of one J that are diagonalised together, and the matrix elements between them."""

    members: list[Member]
    links: list[Link]


def block_of(scheme: Scheme, state: int, ell: int) -> Block:
    """Every level that couplings can reach from a level with this state and l, the nearest first."""
    members = [Member(state=state, ell=ell, step=0)]
    links = []
    # The list grows while it is walked, which makes this a breadth-first search.
    for place, member in enumerate(members):
        for coupling in scheme.couplings:
            for partner in _partners(scheme, member, coupling):
                if partner not in members and len(members) < MAX_MEMBERS:
                    members.append(partner)
                if partner in members and member.state == coupling.first:
                    links.append(Link(one=place, other=members.index(partner), coupling=coupling))
    return Block(members=members, links=links)


def _partners(scheme: Scheme, member: Member, coupling: Coupling) -> list[Member]:
    if member.state not in (coupling.first, coupling.second):
        return []
    state = coupling.second if member.state == coupling.first else coupling.first
    size = scheme.states[state].ell
    steps_in_k = (1, -1) if coupling.kind == "coriolis" else (0,)
    partners = []
    for delta_k in steps_in_k:
        for ell in sorted({size, -size}):
            delta_ell = ell - member.ell
            if (delta_k - delta_ell) % 3 == 0:
                partners.append(Member(state=state, ell=ell, step=member.step + delta_k))
    return partners


def is_present(member: Member, members: list[Member], levels: Levels) -> Mask:
    """Whether the member exists for each level, and is not the other half of one that is already there."""
    k = levels.K + member.step
    is_negative = (k < 0) | ((k == 0) & (member.ell < 0))
    return np.asarray((abs(k) <= levels.J) & ~(is_negative & _is_mirrored(member, members, levels)))


def _is_mirrored(member: Member, members: list[Member], levels: Levels) -> Mask:
    """Whether the block also holds (−k, −l). K + step = −(K + member.step) gives that one's step."""
    steps = [each.step for each in members if (each.state, each.ell) == (member.state, -member.ell)]
    return np.isin(-2 * levels.K - member.step, steps)


def element(link: Link, members: list[Member], levels: Levels) -> Array:
    """What the coupling's constant multiplies in the element between k and k′, for each level's block.

    ==========  ==========================================
    fermi       1
    coriolis    (k′ − k)·√(J(J+1) − k·k′), with k′ = k ± 1
    coriolis-z  k times the sign of l, or k where l is 0
    ==========  ==========================================
    """
    one = members[link.one]
    other = members[link.other]
    k = levels.K + one.step
    other_k = levels.K + other.step
    values = np.ones(len(k))
    if link.coupling.kind == "coriolis":
        values = (other.step - one.step) * np.sqrt(np.maximum(levels.x - k * other_k, 0))
    elif link.coupling.kind == "coriolis-z":
        values *= k * (np.sign(one.ell) or 1)
    # A level with k = l = 0 meets both halves of its partner. It shifts their e combination alone.
    is_single = ((k == 0) & (one.ell == 0)) != ((other_k == 0) & (other.ell == 0))
    parity = np.where((levels.K == 0) & (levels.ell == 0), 1, levels.parity)
    values *= np.where(is_single, np.sqrt(1 + parity), 1)
    return values * is_present(one, members, levels) * is_present(other, members, levels)
