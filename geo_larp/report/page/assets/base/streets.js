// The base map: the user's own streets, drawn by rank.
"use strict";

/** By rank. `width` is in pixels at zoom 13; a street shows from zoom `from`, its name from `named`. */
const STREET_STYLES = [
  { colour: "#c3c0b6", width: 2.4, from: 0, named: 13 },
  { colour: "#cbc9c1", width: 1.8, from: 0, named: 13.5 },
  { colour: "#d2d0c9", width: 1.4, from: 0, named: 14.5 },
  { colour: "#d9d7d1", width: 1.1, from: 0, named: 15.5 },
  { colour: "#dfddd6", width: 0.75, from: 0, named: 16.5 },
  { colour: "#e9e7e2", width: 0.35, from: 15, named: Infinity },
];

class Streets {
  constructor({ lines, ranks, names, named }) {
    this.lines = new Lines(lines);
    this.nameOf = (line) => names[named[line]];
    this.byRank = STREET_STYLES.map(() => []);
    ranks.forEach((rank, line) => this.byRank[rank].push(line));
  }

  paint(pen, view) {
    const growth = 1.5 ** (view.zoom - 13);
    for (let rank = STREET_STYLES.length - 1; rank >= 0; rank--) {
      const { colour, width, from } = STREET_STYLES[rank];
      if (view.zoom < from) continue;
      strokeLines(pen, view, this.lines, this.byRank[rank], colour, Math.max(0.45, width * growth));
    }
  }

  /** Draw on a map, with a scale and the data's credit. Tiles, if any load, cover the streets. */
  addTo(map, credit) {
    addScale(map);
    const text = document.createElement("bdi");
    text.textContent = credit;
    map.attributionControl.setPrefix(false);
    if (credit) map.attributionControl.addAttribution(text.outerHTML);
    return addPaintedLayer(map, "streets", 150, (pen, view) => {
      this.paint(pen, view);
      map.namedStreets = paintStreetNames(pen, view, this);
    });
  }
}

/** Leaflet's own scale speaks only English. This one follows the language of the page. */
function addScale(map) {
  const MOST_PIXELS = 100;
  const page = document.documentElement,
    box = L.DomUtil.create("div", "leaflet-control-scale"),
    bar = L.DomUtil.create("div", "leaflet-control-scale-line", box);
  function draw() {
    const middle = map.getSize().y / 2;
    const ends = [0, MOST_PIXELS].map((x) => map.containerPointToLatLng([x, middle]));
    const most = map.distance(...ends),
      power = 10 ** Math.floor(Math.log10(most));
    const metres = power * [5, 2, 1].find((step) => step * power <= most);
    const [length, unit] = metres < 1000 ? [metres, "meter"] : [metres / 1000, "kilometer"];
    const unitDisplay = page.lang === "fa" ? "long" : "short";
    bar.textContent = length.toLocaleString(page.lang || "en", {
      style: "unit",
      unit,
      unitDisplay,
    });
    bar.style.width = `${(MOST_PIXELS * metres) / most}px`;
  }
  Object.assign(L.control({ position: "bottomleft" }), { onAdd: () => box }).addTo(map);
  bar.dir = "auto";
  map.on("move", draw).whenReady(draw);
  new MutationObserver(draw).observe(page, { attributeFilter: ["lang"] });
}

function showStreets(map, { streets, credit }) {
  const city = new Streets(streets);
  // A view that the page has set itself stays.
  if (city.lines.length && map.getZoom() <= 1) {
    map.fitBounds(city.lines.bounds(city.byRank.flat()), { animate: false });
  }
  city.addTo(map, credit)();
}
