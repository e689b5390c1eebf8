// The two maps of a comparison. They move together, and show one period.

const INK = "#16202a";
const BRANCH_STYLES = {
  same: { radius: 3.5, color: "#fff", weight: 1 },
  moved: { radius: 5.5, color: INK, weight: 2 },
  alone: { radius: 7, color: "#d0021b", weight: 3 },
};

/** Leaflet would read a string as HTML. */
function textNode(...texts) {
  const node = document.createElement("div");
  for (const text of new Set(texts.filter(Boolean))) {
    node.appendChild(document.createElement("bdi")).textContent = text;
    node.append(" ");
  }
  return node;
}

class SideMap {
  constructor(id, side, streets) {
    this.side = side;
    // Branches are SVG: Chrome would print Leaflet's own canvas as a white sheet over the streets.
    this.map = L.map(id, { zoomSnap: 0.25, maxZoom: 18, scrollWheelZoom: false, zoomControl: false });
    this.zoom = L.control.zoom().addTo(this.map);
    this.map.setView([0, 0], 1);
    // The wheel scrolls the page until the reader turns to a map.
    this.map.on("focus", () => this.map.scrollWheelZoom.enable());
    this.map.on("blur", () => this.map.scrollWheelZoom.disable());
    this.centres = new Map(side.centres.map((centre) => [centre.id, centre]));
    this.stretches = new Lines(side.stretches);
    this.period = side.periods[0];
    streets.addTo(this.map, side.credit);
    this.repaint = addPaintedLayer(this.map, "routes", 300, (pen, view) => this.paint(pen, view));
    this.branches = L.layerGroup().addTo(this.map);
    for (const centre of side.centres) this.addCentre(centre);
  }

  colourOf(site) {
    return this.centres.get(site)?.colour ?? "#fff";
  }

  addCentre({ id, name, lon, lat, colour }) {
    const square = document.createElement("div");
    square.style.background = colour;
    const icon = L.divIcon({ html: square, className: "centre", iconSize: [18, 18] });
    L.marker([lat, lon], { icon, keyboard: false })
      .bindTooltip(textNode(name || id), { permanent: true, direction: "top", offset: [0, -6] })
      .addTo(this.map);
  }

  label(words) {
    [...this.zoom.getContainer().children].forEach((button, at) => {
      button.title = button.ariaLabel = words[at];
    });
  }

  paint(pen, view) {
    pen.globalAlpha = 0.55;
    for (const [site, lines] of Object.entries(this.period.driven)) {
      strokeLines(pen, view, this.stretches, lines, this.colourOf(site), view.zoom > 13 ? 2.5 : 1.2);
    }
  }

  show(period) {
    this.period = this.side.periods[period];
    this.branches.clearLayers();
    for (const [state, style] of Object.entries(BRANCH_STYLES)) {
      for (const { id, name, lon, lat, site } of this.period.branches.filter((b) => b.state === state)) {
        const outline = site === null && state === "same" ? { color: "#66707c" } : {};
        L.circleMarker([lat, lon], { ...style, ...outline, fillColor: this.colourOf(site), fillOpacity: 1 })
          .bindTooltip(() => textNode(id, name))
          .addTo(this.branches);
      }
    }
    this.repaint();
  }
}

function showMaps({ streets, sides, zoomWords }) {
  const cities = streets.map((one) => new Streets(one));
  const maps = sides.map((side, at) => new SideMap(`map${at}`, side, cities[at] ?? cities[0]));
  const places = sides.map((side) =>
    [...side.centres, ...side.periods.flatMap((period) => period.branches)].map((at) => [at.lat, at.lon]),
  );
  const [first, second] = places.map((own) => L.latLngBounds(own.length ? own : [[0, 0]]));
  // Two cities far apart share no view.
  const together = first.pad(1).intersects(second.pad(1));
  const frames = together ? Array(2).fill(L.latLngBounds(places.flat())) : [first, second];

  let following = false;
  maps.forEach(({ map }, at) => {
    map.on("moveend", () => {
      if (following || !together) return;
      following = true;
      maps[1 - at].map.setView(map.getCenter(), map.getZoom(), { animate: false });
      following = false;
    });
  });
  function frame() {
    for (const { map } of maps) map.invalidateSize({ animate: false });
    maps.forEach(({ map }, at) => map.fitBounds(frames[at], { padding: [24, 24], animate: false }));
  }
  frame();
  // Firefox copies the page before it lays it out for paper, so the maps take that size beforehand.
  for (const [event, printing] of [["beforeprint", true], ["afterprint", false]]) {
    addEventListener(event, () => {
      document.body.classList.toggle("printing", printing);
      for (const { map } of maps) map.options.sharpness = printing ? 2 : undefined;
      frame();
      for (const { map } of maps) map.fire("moveend");
    });
  }
  const label = () => maps.forEach((one) => one.label(zoomWords[document.documentElement.lang]));
  label();
  document.getElementById("language").addEventListener("click", label);

  const period = document.getElementById("period");
  period.onchange = () => {
    for (const one of maps) one.show(period.selectedIndex);
    document.querySelectorAll(".moves").forEach((list, at) => (list.hidden = at !== period.selectedIndex));
  };
  period.onchange();
  for (const button of document.querySelectorAll(".moves button")) {
    button.onclick = () => {
      maps[1].map.setView([+button.dataset.lat, +button.dataset.lon], 15, { animate: false });
      document.getElementById("maps").scrollIntoView();
    };
  }
  globalThis.comparedMaps = maps;
}
