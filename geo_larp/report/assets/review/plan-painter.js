// Paints a plan's routes, required arcs and branches.
"use strict";

const ARC_COLOUR = "#4b5159";

function paintScene(pen, view, scene) {
  const busy = scene.trips.length > 0 || scene.arcs.length > 0;
  const radius = branchRadius(scene.model, view) * (busy ? 0.85 : 1);
  paintArcs(pen, view, scene, radius);
  paintRoutes(pen, view, scene);
  paintBranches(pen, view, scene, radius);
  for (const trip of scene.picked) paintTrip(pen, view, scene.model, trip);
  const found = scene.pick?.branch;
  if (found) {
    traceShape(pen, "circle", view.pixel(found.x, found.y), 17);
    outline(pen, "white", 6);
    outline(pen, INK, 2.5);
  }
  if (scene.picked.length) paintStopNumbers(pen, view, scene.model, scene.picked, found);
}

function outline(pen, colour, width) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke();
}

/** Dots grow with the room that each branch has on the screen. */
function branchRadius(model, view) {
  const { bounds, branches } = model;
  const across = (worldX(bounds.getEast()) - worldX(bounds.getWest())) * view.scale;
  const down = (worldY(bounds.getSouth()) - worldY(bounds.getNorth())) * view.scale;
  const room = Math.max(across, down) / Math.sqrt(branches.length);
  return Math.min(7, Math.max(2, 0.72 * Math.sqrt(room)));
}

function paintArcs(pen, view, { model, arcs, picked }, radius) {
  const colour = picked.length ? FADED : ARC_COLOUR;
  const stretches = model.stretchesOf(arcs.flatMap((arc) => arc.legs));
  strokeLines(pen, view, model.stretches, stretches, colour, Math.max(2.5, 0.95 * radius));
  // A branch on its own is an arc with no street to follow, so every arc's branches get a rim.
  for (const index of arcs.flatMap((arc) => arc.branches)) {
    const { x, y } = model.branches[index];
    traceShape(pen, "circle", view.pixel(x, y), radius + 1.2);
    outline(pen, colour, 1);
  }
}

function paintRoutes(pen, view, { model, plan, trips, picked }) {
  const width = Math.min(3, Math.max(1.1, 1.1 + 0.4 * (view.zoom - 11.5)));
  pen.globalAlpha = picked.length ? 0.18 : 0.8;
  for (const site of plan.sites) {
    const legs = trips.filter((one) => one.site === site).flatMap((one) => one.legs);
    strokeLines(
      pen,
      view,
      model.stretches,
      model.stretchesOf(legs),
      model.sites[site].colour,
      width,
    );
  }
  pen.globalAlpha = 1;
}

function paintBranches(pen, view, scene, radius) {
  const { model, moved, picked } = scene;
  const stands = ({ index }) => !picked.length && scene.inFocus(scene.siteOf(index));
  const layer = (branch) => stands(branch) + moved.has(branch.index);
  for (const branch of [...model.branches].sort((a, b) => layer(a) - layer(b))) {
    const site = model.sites[scene.siteOf(branch.index)];
    const ringed = moved.has(branch.index) && stands(branch);
    pen.globalAlpha = !stands(branch) ? 0.28 : moved.size && !ringed ? 0.5 : 1;
    traceShape(
      pen,
      site?.shape ?? "circle",
      view.pixel(branch.x, branch.y),
      site ? radius : 0.7 * radius,
    );
    outline(pen, ringed ? INK : "white", radius > 2.5 ? 2 : 1.2);
    pen.fillStyle = site?.colour ?? FADED;
    pen.fill();
  }
  pen.globalAlpha = 1;
}
