"""How fast the default agent is, on one core.

Searches use seed 0, and the simulator's time is left out. A whole step is `observe` and `act`, for
each step after the first in which the planner ran, with its simulations summed over both levels.
The first action is timed from making the `Agent`, which in a fresh process includes loading the
cached kernels. Peak memory is the process's, simulator included.
"""

import os
import platform
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import numpy as np

from cos_search.agent import Agent
from cos_search.config import Config
from cos_search.errors import InputError
from cos_search.evaluation.correlations import accurate_correlations
from cos_search.evaluation.episodes import LANDMARKS, Episode
from cos_search.evaluation.report import table
from cos_search.evaluation.simulator import Backend
from cos_search.evaluation.workers import worker_backend, worker_pool
from cos_search.models.actions import Action
from cos_search.planning import pouct
from cos_search.planning.problem import Plan, Problem

MOST_EPISODES = 24
# Episodes whose first plans' problems are given to both solvers.
COMPARED_EPISODES = 6

# The arguments of a solver.
Call = tuple[Problem, int, float, int]


@dataclass(frozen=True)
class Speed:
    """Times are in seconds."""

    imports: float
    """From launching a process until it can make an agent."""
    fresh_start: float
    """From making the process's first agent to its first action. Cached kernels load in this."""
    starts: list[float]
    """The same for each later search."""
    steps: list[float]
    """`observe` and `act`, for each step in which the agent planned."""
    simulations: list[int]
    """For each of those steps, both levels together."""
    problems: int
    compiled_rate: float
    """Simulations a second."""
    pomdp_py_rate: float
    peak_megabytes: float


def measure_speed(
    make_backend: Callable[[], Backend], episodes: list[Episode], configs: dict[str, Config]
) -> Speed:
    """Time some of the episodes, spread evenly, in a fresh process that is pinned to one core."""
    if not hasattr(os, "sched_setaffinity"):
        raise InputError("--speed pins a core and reads /proc. Run it on Linux.")
    if any(config.planner.solver != "compiled" for config in configs.values()):
        raise InputError("--speed runs both solvers itself. Remove planner.solver from --config.")
    import_module("cos_search.planning.pomdp_py_adapter")  # Without pomdp-py, refuse at once.
    episodes = _spread(episodes, MOST_EPISODES)
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})  # The workers inherit this.
    try:
        with worker_pool(make_backend, 1) as pool:
            pool.submit(_fill_cache, episodes[0], configs).result()
        with worker_pool(make_backend, 1) as pool:
            return pool.submit(_measure, episodes, configs, time.monotonic()).result()
    finally:
        os.sched_setaffinity(0, cores)


def speed_report(speed: Speed) -> str:
    """The measurements and the hardware, as Markdown."""
    p50, p95 = np.percentile(speed.steps, [50, 95]) * 1000
    lines = [
        ["Compiled PO-UCT, simulations a second", f"{speed.compiled_rate:,.0f}"],
        ["pomdp-py's POUCT, simulations a second", f"{speed.pomdp_py_rate:,.0f}"],
        [
            f"Ratio, on the same {speed.problems} problems",
            f"{speed.compiled_rate / speed.pomdp_py_rate:.0f}",
        ],
        [f"Whole step, p50 of {len(speed.steps)} that planned", f"{p50:.1f} ms"],
        ["Whole step, p95", f"{p95:.1f} ms"],
        ["Simulations in such a step, fewest", f"{min(speed.simulations):,}"],
        ["Simulations in such a step, median", f"{np.median(speed.simulations):,.0f}"],
        [
            f"First action in a running process, median of {len(speed.starts)} searches",
            f"{np.median(speed.starts):.3f} s",
        ],
        ["First action in a running process, slowest", f"{max(speed.starts):.3f} s"],
        ["First action in a fresh process, after its imports", f"{speed.fresh_start:.3f} s"],
        ["Starting Python and importing the benchmark", f"{speed.imports:.2f} s"],
        ["Peak resident memory of the searches", f"{speed.peak_megabytes:.0f} MB"],
    ]
    processor = _proc_field("cpuinfo", "model name") or platform.machine()
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "pomdp-py"))
    hardware = f"One core of {processor}. Python {platform.python_version()}, {libraries}."
    return f"{hardware}\n\n{table(['Measure', 'Value'], lines)}\n"


def _fill_cache(episode: Episode, configs: dict[str, Config]) -> None:
    list(_timed_steps(episode, configs[episode.room]))


def _measure(episodes: list[Episode], configs: dict[str, Config], launched: float) -> Speed:
    imports = time.monotonic() - launched
    fresh_start, *_ = (
        seconds for seconds, _ in _timed_steps(episodes[0], configs[episodes[0].room])
    )
    starts, steps, simulations = [], [], []
    for episode in episodes:
        timed = _timed_steps(episode, configs[episode.room])
        starts.append(next(timed)[0])
        for seconds, calls in timed:
            if calls:
                steps.append(seconds)
                simulations.append(sum(call[1] for call in calls))
    if not steps:
        raise InputError("These searches end too soon to be timed. Add scenes or targets.")
    peak = int(_proc_field("self/status", "VmHWM").split()[0]) * 1024 / 1e6

    # Only now, so that neither pomdp-py nor the kept problems count towards the memory.
    from cos_search.planning import pomdp_py_adapter

    compared = _spread(episodes, COMPARED_EPISODES)
    calls = [call for each in compared for call in next(_timed_steps(each, configs[each.room]))[1]]
    rates = _rate(pouct.solve, calls), _rate(pomdp_py_adapter.solve, calls)
    return Speed(imports, fresh_start, starts, steps, simulations, len(calls), *rates, peak)


def _timed_steps(episode: Episode, config: Config) -> Iterator[tuple[float, list[Call]]]:
    """Each step's seconds, less the simulator's, and what it solved. The first makes the agent."""
    simulator = worker_backend().open(episode.scene, config, 0, False)
    correlations = accurate_correlations(simulator, episode.target, LANDMARKS[episode.room])
    grid, agent = simulator.grid, None
    for _ in range(config.task.max_steps):
        pose, detections = simulator.pose, simulator.detect()
        with _solver_calls() as calls:
            started = time.perf_counter()
            agent = agent or Agent(grid, episode.target, config, 0, correlations)
            agent.observe(pose, detections)
            action = agent.act()
            seconds = time.perf_counter() - started
        yield seconds, calls
        if action is Action.Done:
            return
        simulator.step(action)


@contextmanager
def _solver_calls() -> Iterator[list[Call]]:
    """Listen in on the planner, so that the problems and counts are the very ones it uses."""
    calls: list[Call] = []
    solve = pouct.solve

    def noting(problem: Problem, simulations: int, exploration: float, seed: int) -> Plan:
        calls.append((problem, simulations, exploration, seed))
        return solve(problem, simulations, exploration, seed)

    pouct.solve = noting
    try:
        yield calls
    finally:
        pouct.solve = solve


def _rate(solve: Callable[[Problem, int, float, int], Plan], calls: list[Call]) -> float:
    started = time.perf_counter()
    for call in calls:
        solve(*call)
    return sum(call[1] for call in calls) / (time.perf_counter() - started)


def _spread(episodes: list[Episode], most: int) -> list[Episode]:
    count = min(most, len(episodes))
    return [episodes[index * len(episodes) // count] for index in range(count)]


def _proc_field(file: str, key: str) -> str:
    lines = Path("/proc", file).read_text().splitlines()
    return next((line.partition(":")[2].strip() for line in lines if line.startswith(key)), "")
