"""What the layered sampler does seldom, or only for some models: a part of its kernel."""

from typing import Any

from epiwary.engine.core import loop  # noqa: F401  (it declares the sampler's hooks)
from epiwary.engine.core.state import State
from epiwary.engine.layered import full_pass, sampler as layered, sources
from epiwary.jit.parts import Part


@Part
def sampler_part(state: State, sampler: Any, task: int) -> int:
    drawn = sampler.full_pass.drawn
    if task == layered.IS_READY:
        return int(drawn.pass_ready(state))
    if task == layered.NEXT_PASS:
        return full_pass.next_pass(sampler, state)
    if task == layered.BEGIN_PASSES:
        drawn.begin_passes(state)
    elif task == layered.DRAW_ANEW:
        layered.draw_anew(sampler, state)
    elif task == layered.MAKE_PASS:
        full_pass.visit_layers(sampler, state)
    else:
        sources.offer_sources(sampler, state)
        drawn.offer_drawn(state, sampler)
    return 0
