"""Kernels that build the table of one link or one vertex."""

from netrel.engine.bits import as_int, bit_count
from netrel.engine.elimination.join_tree import TopologyArrays
from netrel.engine.elimination.tape import BLOCK, CERTAIN, FAILED, ROLE, WAITING, WORKING, Tape
from netrel.engine.elimination.workspace import (
    CELLS,
    DOWN,
    KEYS,
    NEED,
    STATES,
    SUPPLIED,
    Request,
    Workspace,
    key_length,
)
from netrel.engine.jit import lean_kernel
from netrel.engine.topology import Ints


@lean_kernel
def _add_leaf_state(
    tape: Tape, workspace: Workspace, role: int, q: float, down: int, stride: int, mask: int
) -> int:
    """Add a state with a blank key, whose place is returned, and a waiting cell if there is a mask."""
    cursor = workspace.cursor
    state, key = cursor[STATES], cursor[KEYS]
    tape.states[state, ROLE], tape.down[state] = role, down
    workspace.rank[state] = q if role == FAILED else 1.0 - q if role == WORKING else 1.0
    workspace.masks[cursor[CELLS] + WAITING] = mask
    for word in range(stride):
        workspace.keys[key + word] = 0
    cursor[STATES] += 1
    cursor[KEYS] += stride
    cursor[CELLS] += WAITING + (mask != 0)
    tape.states[state + 1, BLOCK] = cursor[CELLS]
    return key


@lean_kernel
def vertex_table(
    arrays: TopologyArrays, request: Request, tape: Tape, workspace: Workspace, vertex: int, own: int
) -> None:
    stride, width, q = key_length(own, request), bit_count(own), request.node_q[vertex]
    needy = request.spare_needs > 0 and request.needy[vertex]
    source, can_fail = arrays.is_source[vertex], arrays.node_can_fail[vertex]
    none = as_int(0)
    waits = none if source or request.spare_needs else own
    key = _add_leaf_state(tape, workspace, WORKING if can_fail else CERTAIN, q, none, stride, waits)
    if own:
        workspace.keys[key] = SUPPLIED if source else own
    if needy and not source:
        workspace.keys[key + width] = NEED | own
    if can_fail:
        key = _add_leaf_state(tape, workspace, as_int(FAILED), q, own, stride, none)
        if own:
            workspace.keys[key] = DOWN
        if needy:
            workspace.keys[key + width] = NEED


@lean_kernel
def link_table(
    arrays: TopologyArrays, slot: Ints, request: Request, tape: Tape, workspace: Workspace, link: int
) -> None:
    u, v = arrays.start[link], arrays.end[link]
    u_bit, v_bit = 1 << slot[u] if slot[u] >= 0 else 0, 1 << slot[v] if slot[v] >= 0 else 0
    stride = key_length(u_bit | v_bit, request)
    for u_down in range(1 + arrays.node_can_fail[u]):
        for v_down in range(1 + arrays.node_can_fail[v]):
            down = u_bit * u_down | v_bit * v_down
            matters = arrays.link_can_fail[link] and not down
            for failed in range(1 + matters):
                role = CERTAIN if not matters else FAILED if failed else WORKING
                key = _add_leaf_state(tape, workspace, role, request.link_q[link], down, stride, as_int(0))
                at_u = DOWN if u_down else SUPPLIED if arrays.is_source[u] else u_bit
                at_v = DOWN if v_down else SUPPLIED if arrays.is_source[v] else v_bit
                if not down and not failed:
                    at_v |= at_u
                    at_u = at_u if arrays.one_way[link] else at_v
                if u_bit:
                    workspace.keys[key + (0 < v_bit < u_bit)] = SUPPLIED if at_u & SUPPLIED else at_u
                if v_bit:
                    workspace.keys[key + (0 < u_bit < v_bit)] = SUPPLIED if at_v & SUPPLIED else at_v
