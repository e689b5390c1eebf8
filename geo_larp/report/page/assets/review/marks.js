// A site's colour and shape, in the page and on the canvas.
"use strict";

const INK = "#1f2933";
const FADED = "#b9bdc2";

/** Corners around the origin, for a radius of 1. The shapes have about the same area. */
const CORNERS = {
  square: [
    [-0.9, -0.9],
    [0.9, -0.9],
    [0.9, 0.9],
    [-0.9, 0.9],
  ],
  triangle: [
    [0, -1.25],
    [1.2, 0.9],
    [-1.2, 0.9],
  ],
  diamond: [
    [0, -1.25],
    [1.25, 0],
    [0, 1.25],
    [-1.25, 0],
  ],
};

function traceShape(pen, shape, [x, y], radius) {
  pen.beginPath();
  if (shape === "circle") pen.arc(x, y, radius, 0, 2 * Math.PI);
  else
    for (const [across, down] of CORNERS[shape]) pen.lineTo(x + across * radius, y + down * radius);
  pen.closePath();
}

function symbol(shape, paint, size, ...inside) {
  const outline =
    shape === "circle"
      ? svg("circle", { r: 1, ...paint })
      : svg("polygon", { points: CORNERS[shape].join(" "), "stroke-linejoin": "round", ...paint });
  const frame = { viewBox: "-1.4 -1.4 2.8 2.8", width: size, height: size, "aria-hidden": true };
  return svg("svg.symbol", frame, outline, inside);
}

const dotSymbol = ({ shape, colour }, size = 13) => symbol(shape, { fill: colour }, size);

function centreSymbol({ shape, colour }, size = 18) {
  const eye = svg("circle", { r: 0.3, cy: shape === "triangle" ? 0.15 : 0, fill: "white" });
  return symbol(shape, { fill: colour, stroke: INK, "stroke-width": 0.2 }, size, eye);
}

const unusedSymbol = (size = 15) =>
  symbol("circle", { fill: "white", stroke: "#66707c", "stroke-width": 0.36 }, size);

function leftOutSymbol(size = 12) {
  const frame = { viewBox: "0 0 12 12", width: size, height: size, "aria-hidden": true };
  return svg(
    "svg.symbol",
    frame,
    svg("path", { d: "M2 2l8 8M10 2l-8 8", stroke: INK, "stroke-width": 2.2 }),
  );
}

/** A place's name and id. In a table with no names they are the same, and said once. */
const nameAndId = ({ label, id }) => [typed(label), label !== id && [" ", html("bdi.muted", id)]];

const siteChip = (site) => html("span.chip", dotSymbol(site), typed(site.label));

/** A bar for a load, its reserve and the room that is left. Both loads are shares of the bar. */
function loadBar(load, withReserve, colour, title) {
  const bar = (kind, share) => html(`i.${kind}`, { style: `width: ${100 * Math.min(1, share)}%` });
  const parts = [bar("carried", load), bar("reserve", withReserve - load)];
  return html(
    "span.load-bar",
    { style: `color: ${colour}`, role: "img", title, "aria-label": title },
    parts,
  );
}
