// Paints a plan's routes, required arcs, required streets and branches.
"use strict";

const ARC_COLOUR = "#4b5159";

function paintScene(pen, view, scene) {
  const busy = scene.trips.length > 0 || scene.arcs.length > 0;
  const radius = branchRadius(scene.model, view) * (busy ? 0.85 : 1);
  paintArcs(pen, view, scene, radius);
  if (!scene.cashScale) paintRoutes(pen, view, scene);
  paintRequiredStreets(pen, view, scene);
  paintBranches(pen, view, scene, radius);
  if (scene.cashScale) paintCash(pen, view, scene);
  for (const trip of scene.picked) paintTrip(pen, view, scene, trip);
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

/** The room that each branch would have if all were spread evenly, in world coordinates. */
function branchSpacing({ bounds, branches }) {
  const across = worldX(bounds.getEast()) - worldX(bounds.getWest());
  const down = worldY(bounds.getSouth()) - worldY(bounds.getNorth());
  return Math.max(across, down) / Math.sqrt(branches.length);
}

/** Dots grow with the room that each branch has on the screen. */
const branchRadius = (model, view) =>
  Math.min(7, Math.max(2, 0.62 * Math.sqrt(branchSpacing(model) * view.scale)));

function paintArcs(pen, view, { model, arcs, picked }, radius) {
  const colour = picked.length ? FADED : ARC_COLOUR;
  const stretches = model.stretchesOf(arcs.flatMap((arc) => arc.legs));
  strokeLines(pen, view, model.stretches, stretches, colour, Math.max(2.5, 0.95 * radius));
  // A branch on its own is an arc with no street to follow, so every arc's branches get a rim.
  for (const index of arcs.flatMap((arc) => arc.branches)) {
    const { x, y, path } = model.branches[index];
    if (path.length) continue;
    traceShape(pen, "circle", view.pixel(x, y), radius + 1.2);
    outline(pen, colour, 1);
  }
}

const routeWidth = (view) => Math.min(3, Math.max(1.1, 1.1 + 0.4 * (view.zoom - 11.5)));

function paintRoutes(pen, view, { model, plan, trips, picked }) {
  const width = routeWidth(view);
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

/** Each in its centre's colour, with an arrow in the direction served. */
function paintRequiredStreets(pen, view, scene) {
  const { model, moved, picked, fees } = scene;
  const width = 2 + routeWidth(view);
  for (const { index, path } of model.branches.filter((branch) => branch.path.length)) {
    const visit = scene.visits[index],
      points = path.map((vertex) => view.pixel(...vertex));
    pen.globalAlpha = !picked.length && scene.inFocus(visit?.trip.site) ? 1 : 0.28;
    pen.beginPath();
    for (const point of points) pen.lineTo(...point);
    outline(pen, moved.has(index) ? INK : "white", width + 2.5);
    pen.setLineDash(fees.has(index) ? [1, 1.6 * width] : []);
    outline(pen, model.sites[visit?.trip.site]?.colour ?? (fees.has(index) ? INK : FADED), width);
    pen.setLineDash([]);
    if (visit?.trip.backwards.includes(visit.stop)) points.reverse();
    const arrow = visit && !picked.length && middleArrow(points, view);
    if (arrow) paintArrow(pen, arrow);
  }
  pen.globalAlpha = 1;
}

/** None for a line that is out of view, or that the arrow would hide. */
function middleArrow(points, view) {
  const length = sum(points.slice(1).map((to, i) => L.point(to).distanceTo(points[i])));
  return length >= 18 && arrowsAlong(points, view, length).next().value;
}

function paintBranches(pen, view, scene, radius) {
  const { model, moved, picked, fees, cashScale } = scene;
  const stands = ({ index }) => !picked.length && scene.inFocus(scene.siteOf(index));
  const layer = (branch) => stands(branch) + moved.has(branch.index) + fees.has(branch.index);
  const points = model.branches.filter((branch) => !branch.path.length);
  for (const branch of points.sort((a, b) => layer(a) - layer(b))) {
    // The centres' colours would be taken for amounts of cash.
    const site = cashScale ? undefined : model.sites[scene.siteOf(branch.index)];
    const ringed = moved.has(branch.index) && stands(branch),
      at = view.pixel(branch.x, branch.y);
    pen.globalAlpha = !stands(branch) ? 0.28 : moved.size && !ringed ? 0.5 : 1;
    if (fees.has(branch.index)) {
      paintLeftOut(pen, at, radius);
      continue;
    }
    traceShape(pen, site?.shape ?? "circle", at, site ? radius : 0.7 * radius);
    outline(pen, ringed ? INK : "white", radius > 2.5 ? 2 : 1.2);
    pen.fillStyle = site?.colour ?? FADED;
    pen.fill();
  }
  pen.globalAlpha = 1;
}

function paintLeftOut(pen, [x, y], radius) {
  const arm = Math.max(3, radius);
  pen.beginPath();
  for (const slope of [1, -1]) {
    pen.moveTo(x - arm, y - slope * arm);
    pen.lineTo(x + arm, y + slope * arm);
  }
  outline(pen, "white", 5);
  outline(pen, INK, 2.2);
}
