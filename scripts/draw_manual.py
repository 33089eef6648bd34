"""Draws the pictures of docs/concepts/how-it-works.md, with the real belief and planner."""

import math
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.patches import Rectangle, Wedge

from cos_search import Agent, Config, Detection, Grid, Pose
from thor_bridge.embedded import EmbeddedSimulator

IMAGES = Path(__file__).parents[1] / "docs/images"
SCENE, TARGET, LANDMARK, SEED = "FloorPlan1", "PepperShaker", "StoveKnob", 0
BLUE, TEAL, GREEN, PURPLE, GREY = "#1559a8", "#008b8b", "#1a8f2e", "#7b2cbf", "#6b7480"
BELIEF_PANELS = {
    0: "1. The first view: the target\nis probably on furniture",
    5: "2. Misses clear some places.\nThe red cell is a false report",
    8: "3. Stove knobs are seen, and\nthe belief gathers near them",
    25: "4. The robot is sure, and\nnear enough: Done",
}
PLANNER_PANELS = {7: "Far from the likely places: navigate", 16: "Among them: search locally"}


def search():
    """Yields each step of one search, once its action has been chosen."""
    config = Config.preset("ithor/kitchen")
    world = EmbeddedSimulator(SCENE, config, seed=SEED)
    agent, path = Agent(world.grid, TARGET, config, seed=SEED), []
    for step in range(config.task.max_steps):
        path.append((world.pose.x, world.pose.y))
        agent.observe(world.pose, world.detect())
        action = agent.act()
        yield step, world, agent, path
        if action.name == "Done":
            return
        world.step(action)


def draw_room(axes, title, world, agent, path):
    centres, belief, pose = world.grid.centres, agent.belief.marginal(), world.pose
    shares = np.maximum(belief / belief.max(), 1e-2)
    axes.pcolormesh(*centres.transpose(2, 0, 1), shares, cmap="Reds", norm=LogNorm(1e-2, 3))
    for each in world.scene.objects:
        if min(each.size[:2]) > 0.5:
            corner = np.subtract(each.centre[:2], np.divide(each.size[:2], 2))
            axes.add_patch(Rectangle(corner, *each.size[:2], fill=False, color=GREY, lw=0.5))
    yaw = math.degrees(pose.yaw)
    axes.add_patch(Wedge((pose.x, pose.y), 0.7, yaw - 45, yaw + 45, color=BLUE, alpha=0.3))
    axes.plot(*np.transpose(path), "o-", color=BLUE, markevery=[-1], label="robot and its path")
    axes.plot(*world.positions(TARGET).T[:2], "*", color=GREEN, mec="w", ms=15, label="target")
    knobs = np.reshape(agent.belief.landmarks()[LANDMARK], (-1, 3))
    axes.plot(*knobs.T[:2], "s", color=TEAL, mec="w", label="landmark that has been seen")
    (left, bottom), (right, top) = centres[0, 0], centres[-1, -1]
    axes.set(title=title, aspect=1, xticks=[], yticks=[], xlim=(left, right), ylim=(bottom, top))


def draw_plan(axes, world, agent):
    graph, goal = agent.planner.subgoals.graph, agent.decision.destination
    nodes = world.grid.waypoints[graph.waypoints]
    for pair in np.argwhere(np.triu(graph.edges)):
        axes.plot(*nodes[pair].T, color="k", lw=0.6, alpha=0.5)
    axes.plot(*nodes.T, "o", color="k", mfc="w", label="node of the graph")
    ahead = goal.x + 0.55 * math.cos(goal.yaw), goal.y + 0.55 * math.sin(goal.yaw)
    axes.annotate("", ahead, (goal.x, goal.y), arrowprops={"color": PURPLE, "width": 1.5})
    axes.plot(goal.x, goal.y, "D", color=PURPLE, label="subgoal")


def chances(score, reported):
    """A candidate's chance after each view, as a robot circles it from 1.2 m away."""
    floor = [(x / 4, y / 4) for x in range(-8, 9) for y in range(-8, 9)]
    belief = Agent(Grid.from_reachable(floor), "cup", Config.preset("coco"), correlations={}).belief
    for view in range(10):
        yaw = 0.3 * view
        seen = [Detection("cup", (0, 0, 1.2), score)] if reported(view) else []
        belief.observe(Pose(-1.2 * math.cos(yaw), -1.2 * math.sin(yaw), yaw, 0), seen)
        yield 100 * belief.objects.candidates("cup")[0].chance


def draw_candidates(axes):
    for label, colour, score, reported in [
        ("reported in every view, with score 0.7", GREEN, 0.7, lambda view: True),
        ("reported in every view, with score 0.3", PURPLE, 0.3, lambda view: True),
        ("reported once, with score 0.7", GREY, 0.7, lambda view: view == 0),
    ]:
        axes.plot(range(1, 11), list(chances(score, reported)), "o-", color=colour, label=label)
    axes.axhline(93, color="k", lw=0.8, ls="--", label="sure enough: 93%")
    axes.set(xlabel="Views", ylabel="Chance that it is a cup, %", xticks=range(1, 11))


def save(figure, name, columns):
    entries = figure.axes[0].get_legend_handles_labels()
    figure.legend(*entries, ncols=columns, frameon=False, loc="outside lower center")
    figure.savefig(IMAGES / name, dpi=100, bbox_inches="tight")


def main():
    plt.rcParams.update({"axes.titlesize": 11, "figure.constrained_layout.use": True})
    belief, belief_axes = plt.subplots(1, 4, figsize=(10.4, 3.4))
    planner, planner_axes = plt.subplots(1, 2, figsize=(7.2, 4.3))
    belief_axes = dict(zip(BELIEF_PANELS, belief_axes, strict=True))
    planner_axes = dict(zip(PLANNER_PANELS, planner_axes, strict=True))
    for step, world, agent, path in search():
        if step in BELIEF_PANELS:
            draw_room(belief_axes[step], BELIEF_PANELS[step], world, agent, path)
        if step in PLANNER_PANELS:
            draw_room(planner_axes[step], PLANNER_PANELS[step], world, agent, path)
            draw_plan(planner_axes[step], world, agent)
    candidates, axes = plt.subplots(figsize=(7.2, 3.4))
    draw_candidates(axes)
    save(belief, "belief.png", 3)
    save(planner, "planner.png", 3)
    save(candidates, "candidates.png", 2)


if __name__ == "__main__":
    main()
