// The sites on a map: buttons with labels that keep out of each other's way.
"use strict";

const UNUSED_NAMED_FROM_ZOOM = 12.25;
const SMALL_MAP_WIDTH = 520;

class SiteMarkers {
  constructor(map, sites, onPick) {
    this.map = map;
    this.markers = sites.map((site) => {
      const button = html("button.site", { type: "button", title: site.label });
      button.onclick = (event) => {
        // Picking redraws the button, and Leaflet would take what was in it for the bare map.
        event.stopPropagation();
        onPick(site);
      };
      L.DomEvent.disableClickPropagation(button);
      const icon = L.divIcon({ html: button, className: "site-anchor", iconSize: [0, 0] });
      const marker = L.marker([site.lat, site.lon], { icon, keyboard: false }).addTo(map);
      return { site, button, marker, label: html("span.site-name"), open: false };
    });
    map.on("zoomend", () => this.placeLabels());
  }

  show(scene, rules) {
    for (const one of this.markers) {
      const { site, button, marker, label } = one;
      one.open = scene.plan.sites.includes(site.index);
      const picked = scene.pick?.site === site;
      one.named = one.open || picked || rules.sites.has(site.index);
      const idle = scene.plan.idle.includes(site.index);
      label.dir = document.dir;
      fill(label, typed(site.label), idle && [" ", typed(`(${say("centre_idle")})`)]);
      fill(button, one.open ? centreSymbol(site, 30) : unusedSymbol(), label);
      const [trip] = scene.picked;
      const faded = trip ? trip.site !== site.index : !scene.inFocus(site.index);
      button.className = `site ${rules.sites.get(site.index) ?? ""}`;
      button.classList.toggle("open", one.open);
      button.classList.toggle("picked", picked);
      button.classList.toggle("faded", faded && !picked);
      button.setAttribute(
        "aria-label",
        `${say(one.open ? "centre" : "unused_site")}: ${site.label}`,
      );
      // The list of sites reaches the unused ones by keyboard, with fewer stops on the way.
      button.tabIndex = one.open ? 0 : -1;
      marker.setZIndexOffset(one.open ? 1000 : 0);
    }
    this.placeLabels();
  }

  /** Each label takes its first free side. Unused sites are named only where there is room. */
  placeLabels() {
    const { map } = this;
    // Firefox does not print by container queries.
    map.getContainer().classList.toggle("small", map.getSize().x < SMALL_MAP_WIDTH);
    const close = map.getZoom() >= UNUSED_NAMED_FROM_ZOOM;
    for (const { label, named } of this.markers) label.hidden = !(named || close);
    const shown = this.markers
      .filter(({ label }) => !label.hidden)
      .sort((a, b) => b.open - a.open || b.named - a.named)
      .map((one) => ({
        ...one,
        at: map.latLngToContainerPoint(one.marker.getLatLng()),
        radius: one.button.offsetWidth / 2 - 1,
        size: L.point(one.label.offsetWidth, one.label.offsetHeight),
      }));
    const taken = shown
      .filter(({ open }) => open)
      .map(({ at, radius }) => squareAround(at, 0.8 * radius));
    const frame = L.bounds([0, 0], map.getSize());
    for (const { label, named, at, radius, size } of shown) {
      const box = (corner) => L.bounds(at.add(corner), at.add(corner).add(size));
      const clashes = (corner) => taken.filter((other) => other.overlaps(box(corner))).length;
      const corner = least(
        labelCorners(size, radius),
        (one) => clashes(one) + 0.5 * !frame.contains(box(one)),
      );
      label.hidden = !named && clashes(corner) > 0;
      label.style.translate = `${corner[0]}px ${corner[1]}px`;
      if (!label.hidden) taken.push(box(corner));
    }
  }
}

const squareAround = (at, by) => L.bounds(at.subtract([by, by]), at.add([by, by]));

/** Top left corners of a label above, beside, below and askew of its point. */
function labelCorners({ x: width, y: height }, gap) {
  const [left, middle, right] = [-gap - width, -width / 2, gap].map(Math.round);
  const [above, level, below] = [-gap - height, -height / 2, gap].map(Math.round);
  const askew = [above, below].flatMap((y) => [right, left].map((x) => [x, y]));
  return [[middle, above], [right, level], [left, level], [middle, below], ...askew];
}
