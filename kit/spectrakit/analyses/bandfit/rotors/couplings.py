"""Which levels a coupling joins, and the rotational factor of each matrix element.

Here k is signed, so that (k, l) and (−k, −l) are the two halves of one level. A coupling keeps k − l
modulo 3. Between two states with l = ±1 this gives the 4×4 matrix of Wilt et al. (1981).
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
    """`one` is the member in the coupling's first state."""

    one: int
    other: int
    coupling: Coupling


def block_of(scheme: Scheme, state: int, ell: int) -> tuple[list[Member], list[Link]]:
    """Every level that couplings can reach from a level with this state and l, the nearest first."""
    members, links = [Member(state, ell, 0)], []
    for place, member in enumerate(members):
        for coupling in scheme.couplings:
            for partner in _partners(scheme, member, coupling):
                if partner not in members and len(members) < MAX_MEMBERS:
                    members.append(partner)
                if partner in members and member.state == coupling.first:
                    links.append(Link(place, members.index(partner), coupling))
    return members, links


def _partners(scheme: Scheme, member: Member, coupling: Coupling) -> list[Member]:
    if member.state not in (coupling.first, coupling.second):
        return []
    state = coupling.first + coupling.second - member.state
    size = scheme.states[state].ell
    return [
        Member(state, ell, member.step + step)
        for step in ((1, -1) if coupling.kind == "coriolis" else (0,))
        for ell in sorted({size, -size})
        if (step - (ell - member.ell)) % 3 == 0
    ]


def is_present(member: Member, members: list[Member], levels: Levels) -> Mask:
    """Whether the member exists for each level, and is not the other half of one that is already there."""
    k = levels.K + member.step
    is_negative = (k < 0) | ((k == 0) & (member.ell < 0))
    return np.asarray((abs(k) <= levels.J) & ~(is_negative & _is_mirrored(member, members, levels)))


def _is_mirrored(member: Member, members: list[Member], levels: Levels) -> Mask:
    steps = [each.step for each in members if (each.state, each.ell) == (member.state, -member.ell)]
    return np.isin(-2 * levels.K - member.step, steps)


def element(link: Link, members: list[Member], levels: Levels) -> Array:
    """What the coupling's constant multiplies, for each level's block."""
    one, other = members[link.one], members[link.other]
    k, other_k = levels.K + one.step, levels.K + other.step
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
