"""Routing an event's water through time, and the simpler filling by free volumes."""

from __future__ import annotations

import math

from hazard.risk.arrays import Floats, Ints
from hazard.risk.interflow import Lakes
from hazard.risk.kernels.compiler import inner, kernel
from hazard.risk.kernels.lakes import add, lake_of, level_of, pour, pour_up_to, room_below
from hazard.risk.kernels.waves import step_weight, wave_flow
from hazard.risk.loading import Series
from hazard.risk.openings import Cause, Openings, Scratch, Weather

_RAIN, _WAVES = int(Cause.RAIN), int(Cause.WAVES)
_OUTSIDE, _SILL, _CONDUCTANCE, _FLOW = range(4)
_DROWNED = 1.5 * math.sqrt(3.0)
_TOLERANCE_M = 1e-3


@inner
def weir_flow(outside: float, inside: float, sill: float) -> float:
    """The flow inward over a weir of unit conductance, in either direction.

    It is free, H^1.5, until the lower side stands at two thirds of the head H. Then it follows
    the energy equation of a drowned broad-crested weir, which falls smoothly to zero.
    """
    head, tail = max(outside, inside) - sill, min(outside, inside) - sill
    if head <= 0:
        return 0.0
    free = 3 * tail <= 2 * head
    flow = head * math.sqrt(head) if free else _DROWNED * tail * math.sqrt(head - tail)
    return flow if outside > inside else -flow


@inner
def _net_flow(weirs: Floats, count: int, inside: float) -> float:
    total = 0.0
    for n in range(count):
        flow = weirs[n, _CONDUCTANCE] * weir_flow(weirs[n, _OUTSIDE], inside, weirs[n, _SILL])
        weirs[n, _FLOW] = flow
        total += flow
    return total


@inner
def _exchange(
    lakes: Lakes, held: Floats, lake: int, level: float, weirs: Floats, count: int, step: float
) -> float:
    """The volume that a lake gains in one step, with the flows taken at the step's end.

    That is the backward Euler method, which never overshoots the level outside, however large
    the breach. The root is found by regula falsi in its Illinois form.
    """
    explicit = step * _net_flow(weirs, count, level)
    if explicit == 0:
        return 0.0
    highest, lowest, free = -math.inf, math.inf, math.inf
    for n in range(count):
        outside, sill = weirs[n, _OUTSIDE], weirs[n, _SILL]
        highest, lowest = max(highest, outside), min(lowest, max(outside, sill))
        free = min(free, max(sill, (sill + 2 * outside) / 3))
    # The root lies between `near`, on the side of the present level, and `far`.
    near, near_room, near_gap = level, 0.0, -explicit
    far = highest if explicit > 0 else max(lowest, lakes.bottom_m[lake])
    trial = min(max(free, level + _TOLERANCE_M), highest) if explicit > 0 else far
    far_room, far_gap, side = 0.0, math.nan, 0
    for attempt in range(40):
        room = room_below(lakes, held, lake, trial)
        if attempt == 0 and room >= explicit > 0:
            return explicit  # No weir drowns within the step.
        volume = step * _net_flow(weirs, count, trial)
        gap = room - volume
        if abs(gap) <= 0.003 * abs(room):
            return room
        if gap * explicit > 0:
            near_gap *= 0.5 if side > 0 else 1.0
            far, far_room, far_gap, side = trial, room, gap, 1
        elif trial == far:
            return room  # The lake drains to its bottom.
        else:
            far_gap *= 0.5 if side < 0 else 1.0
            near, near_room, near_gap, side = trial, room, gap, -1
        if math.isnan(far_gap):
            trial = far
        elif abs(far - near) < _TOLERANCE_M:
            break
        else:
            trial = near - near_gap * (far - near) / (far_gap - near_gap)
    return min(max(volume, min(near_room, far_room)), max(near_room, far_room))


@inner
def _begin(lakes: Lakes, openings: Openings, event: int, scratch: Scratch) -> None:
    """Empty the lakes, and list the openings that this event has."""
    for lake in range(len(scratch.held)):
        scratch.held[lake] = 0.0
    count = 0
    for place in range(len(lakes.order)):
        for cause in range(scratch.inflow_m3.shape[1]):
            scratch.inflow_m3[place, cause] = 0.0
        for n in range(openings.start[place], openings.start[place + 1]):
            if openings.conductance[event, openings.order[n]] > 0:
                scratch.present[count] = openings.order[n]
                count += 1
        scratch.present_start[place + 1] = count


@inner
def _opens(openings: Openings, event: int, n: int, outside: float, step: float) -> bool:
    """Whether a breach that is still shut opens in this step."""
    if outside >= openings.onset_m[event, n]:
        openings.wait_s[event, n] -= step
        if openings.wait_s[event, n] < step / 2:
            openings.onset_m[event, n] = -math.inf
            openings.conductance[event, openings.crest[n]] -= openings.cut[event, n]
            return True
    return False


@kernel
def route(
    lakes: Lakes,
    series: Series,
    weather: Weather,
    openings: Openings,
    scratch: Scratch,
    peak_m: Floats,
    inflow_m3: Floats,
) -> None:
    """Each event's peak level by sub-basin, and what had entered each by then, by cause."""
    held, outside_m, weirs = scratch.held, scratch.outside_m, scratch.weirs
    steps, waves = series.level_m.shape[2], weather.wave_terms.shape[1]
    for event in range(len(weather.storm)):
        storm = weather.storm[event]
        rain_from, rain_to = weather.rain_steps[event, 0], weather.rain_steps[event, 1]
        _begin(lakes, openings, event, scratch)
        # One round more than there are steps, to record the last step's levels.
        for t in range(steps + 1):
            for r in range(len(outside_m)):
                modelled = series.level_m[storm, weather.point[r], t] if t < steps else math.nan
                outside_m[r] = modelled * weather.factor[event] + weather.shift_m[event, r]
            rain = 1 / (rain_to - rain_from) if rain_from <= t < rain_to else 0.0
            first, step = 0, series.step_s * step_weight(t, steps)
            while first < len(lakes.order):
                lake = lake_of(lakes, held, lakes.order[first])
                level, count, fresh = level_of(lakes, held, lake), 0, 0.0
                for place in range(first, lakes.end[lake]):
                    j = lakes.order[place]
                    if level > peak_m[event, j]:
                        peak_m[event, j] = level
                        for cause in range(inflow_m3.shape[2]):
                            inflow_m3[event, j, cause] = scratch.inflow_m3[j, cause]
                    fresh += rain * weather.rain_m3[event, j]
                    scratch.inflow_m3[j, _RAIN] += rain * weather.rain_m3[event, j]
                    for entry in range(
                        scratch.present_start[place], scratch.present_start[place + 1]
                    ):
                        n = scratch.present[entry]
                        outside, sill = outside_m[openings.reach[n]], openings.sill_m[event, n]
                        if math.isnan(outside):
                            continue
                        # The first openings are the reaches' own crests, which take the waves.
                        if n < waves and level < sill:
                            here = weather.point[n]
                            height = float(series.wave_height_m[storm, here, t])
                            period = float(series.wave_period_s[storm, here, t])
                            flow, _ = wave_flow(
                                outside, height, period, weather.wave_terms[event, n]
                            )
                            fresh += flow * weather.length_m[n] * step
                            scratch.inflow_m3[j, _WAVES] += flow * weather.length_m[n] * step
                        if outside <= sill and level <= sill:
                            continue
                        shut = openings.onset_m[event, n] > -math.inf
                        if shut and not _opens(openings, event, n, outside, step):
                            continue
                        scratch.active[count], scratch.active_subbasin[count] = n, j
                        weirs[count, _OUTSIDE], weirs[count, _SILL] = outside, sill
                        weirs[count, _CONDUCTANCE] = openings.conductance[event, n]
                        count += 1
                j, first = lakes.order[first], lakes.end[lake]
                if fresh > 0:
                    pour(lakes, held, lake, fresh)
                    if count > 0:
                        lake = lake_of(lakes, held, j)
                        level = level_of(lakes, held, lake)
                if count > 0:
                    gain = _exchange(lakes, held, lake, level, weirs, count, step)
                    if gain > 0:
                        pour(lakes, held, lake, gain)
                    else:
                        add(lakes, held, lake, gain)
                    _credit(openings, scratch, count, gain, step)


@inner
def _credit(openings: Openings, scratch: Scratch, count: int, gain: float, step: float) -> None:
    """Share a step's gross inflow, its gain and what left, among the openings that flow inward."""
    inward, outward = 1e-300, 0.0
    for n in range(count):
        inward += max(scratch.weirs[n, _FLOW], 0.0)
        outward += max(-scratch.weirs[n, _FLOW], 0.0)
    scale = min(max(gain + step * outward, 0.0) / inward, step)
    for n in range(count):
        j, cause = scratch.active_subbasin[n], openings.cause[scratch.active[n]]
        scratch.inflow_m3[j, cause] += scale * max(scratch.weirs[n, _FLOW], 0.0)


@kernel
def fill(
    lakes: Lakes,
    subbasin: Ints,
    order: Ints,
    cap_m: Floats,
    volume_m3: Floats,
    held: Floats,
    level_m: Floats,
) -> None:
    """Pour each event's sources in order, each up to its cap; `volume_m3` becomes what entered."""
    for event in range(len(order)):
        for lake in range(len(held)):
            held[lake] = 0.0
        for n in order[event]:
            offered, cap = volume_m3[event, n], cap_m[event, n]
            volume_m3[event, n] = pour_up_to(lakes, held, subbasin[n], offered, cap)
        for j in range(level_m.shape[1]):
            level_m[event, j] = level_of(lakes, held, lake_of(lakes, held, j))
