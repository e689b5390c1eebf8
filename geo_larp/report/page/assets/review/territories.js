// Tints the land around each branch in the colour of the centre that serves it.
"use strict";

const CELL_CORNERS = 32;
/** Where branches are fewer pixels apart, their own dots cover the land. */
const COVERED_BELOW = 8;

function paintTerritories(pen, view, scene) {
  const { model, plan, picked, cashScale } = scene;
  const isCovered = branchSpacing(model) * view.scale < COVERED_BELOW;
  if (picked.length || cashScale || isCovered) return;
  model.cells ??= cellsOf(model);
  for (const site of plan.sites) {
    pen.beginPath();
    model.cells.forEach((corners, branch) => {
      if (scene.siteOf(branch) !== site) return;
      pen.moveTo(...view.pixel(...corners.at(-1)));
      for (const corner of corners) pen.lineTo(...view.pixel(...corner));
    });
    pen.globalAlpha = scene.inFocus(site) ? 0.2 : 0.05;
    pen.fillStyle = model.sites[site].colour;
    pen.fill();
  }
}

/** Each branch's Voronoi cell, cut off at about the mean distance between branches. */
function cellsOf(model) {
  const { branches } = model,
    reach = 0.8 * branchSpacing(model);
  return branches.map(({ x, y }) => {
    let corners = Array.from({ length: CELL_CORNERS }, (_, i) => {
      const angle = (2 * Math.PI * i) / CELL_CORNERS;
      return [reach * Math.cos(angle), reach * Math.sin(angle)];
    });
    for (const other of branches) {
      const east = other.x - x,
        south = other.y - y;
      if (east * east + south * south < 4 * reach * reach)
        corners = nearerThan(corners, east, south);
    }
    return corners.map(([east, south]) => [x + east, y + south]);
  });
}

/** The part of a convex polygon that is no farther from the origin than from the point x, y. */
function nearerThan(corners, x, y) {
  const beyond = corners.map(([east, south]) => east * x + south * y - (x * x + y * y) / 2);
  if (beyond.every((by) => by <= 0)) return corners;
  return corners.flatMap((to, i) => {
    const from = corners.at(i - 1),
      [before, after] = [beyond.at(i - 1), beyond[i]];
    const crossing = from.map(
      (start, axis) => start + ((to[axis] - start) * before) / (before - after),
    );
    return [...(before > 0 !== after > 0 ? [crossing] : []), ...(after > 0 ? [] : [to])];
  });
}
