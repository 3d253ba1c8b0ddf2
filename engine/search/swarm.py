"""Particle swarm: each layout drifts towards its own best and the swarm's."""

from __future__ import annotations

import numpy as np

from .genome import FORBIDDEN, Decoder
from .monitor import ALL_GENERATIONS, Monitor
from .problem import Problem
from .settings import SearchSettings

PARTICLES = 50
GENERATIONS = 500
PATIENCE = 100
SPEED_SHARE = 0.2


def fly_swarm(
    problem: Problem, settings: SearchSettings, monitor: Monitor, rng: np.random.Generator
) -> None:
    decoder, swarm = Decoder(problem, monitor, rng), settings.swarm
    generations = settings.generations or GENERATIONS
    slots = [decoder.random_slots() for _ in range(settings.population or PARTICLES)]
    kinds, positions = np.array([s[0] for s in slots]), decoder.candidate_xy[[s[1] for s in slots]]
    top_speed = swarm.max_speed or SPEED_SHARE * np.ptp(problem.extent, axis=0).max()
    speeds = rng.uniform(-top_speed, top_speed, positions.shape)
    best_kinds, best_positions, best = kinds.copy(), positions.copy(), [FORBIDDEN] * len(slots)
    for generation in range(generations + 1):
        scores = []
        for index in range(len(slots)):
            scores.append(decoder.score_positions(kinds[index], positions[index]))
            if scores[-1] < best[index]:
                best[index] = scores[-1]
                best_kinds[index], best_positions[index] = kinds[index], positions[index]
            if monitor.interrupted():
                return
        monitor.end_generation(scores, generation / generations)
        if settings.stalled(generation - monitor.record.best.generation, PATIENCE):
            return
        leader = best.index(min(best))
        speeds *= swarm.inertia
        speeds += swarm.own_pull * rng.random(speeds.shape) * (best_positions - positions)
        speeds += swarm.swarm_pull * rng.random(speeds.shape) * (best_positions[leader] - positions)
        np.clip(speeds, -top_speed, top_speed, out=speeds)
        positions = np.clip(positions + speeds, *problem.extent)
        if problem.stock.has_choice:
            followed = np.where(rng.random(kinds.shape) < 0.5, best_kinds, best_kinds[leader])
            kinds = np.array([decoder.varied_kinds(row, 0.3 / len(row)) for row in followed])
    monitor.record.stopped_because = ALL_GENERATIONS
