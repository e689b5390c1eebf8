// The sites on a map: buttons with labels that keep out of each other's way.
"use strict";

const UNUSED_NAMED_FROM_ZOOM = 12.25;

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
      return { site, button, marker, label: html("bdi.site-name", site.label), open: false };
    });
    map.on("zoomend", () => this.placeLabels());
  }

  show(scene, rules) {
    for (const one of this.markers) {
      const { site, button, marker, label } = one;
      one.open = scene.plan.sites.includes(site.index);
      const picked = scene.pick?.site === site;
      one.named = one.open || picked || rules.sites.has(site.index);
      fill(button, one.open ? centreSymbol(site, 30) : unusedSymbol(), label);
      const faded = scene.trip ? scene.trip.site !== site.index : !scene.inFocus(site.index);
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

  /** Each label takes its first free side. Sites of no present interest are named only where it fits. */
  placeLabels() {
    const { map } = this;
    const close = map.getZoom() >= UNUSED_NAMED_FROM_ZOOM;
    for (const { label, named } of this.markers) label.hidden = !(named || close);
    const shown = this.markers
      .filter(({ label }) => !label.hidden)
      .sort((a, b) => b.open - a.open || b.named - a.named)
      .map((one) => ({
        ...one,
        at: map.latLngToContainerPoint(one.marker.getLatLng()),
        size: L.point(one.label.offsetWidth, one.label.offsetHeight),
      }));
    const taken = shown
      .filter(({ open }) => open)
      .map(({ at }) => L.bounds(at.subtract([11, 11]), at.add([11, 11])));
    const frame = L.bounds([0, 0], map.getSize());
    for (const { label, open, named, at, size } of shown) {
      const box = (corner) => L.bounds(at.add(corner), at.add(corner).add(size));
      const clashes = (corner) => taken.filter((other) => other.overlaps(box(corner))).length;
      const corner = least(
        labelCorners(size, open ? 14 : 8),
        (one) => clashes(one) + 0.5 * !frame.contains(box(one)),
      );
      label.hidden = !named && clashes(corner) > 0;
      label.style.translate = `${corner[0]}px ${corner[1]}px`;
      if (!label.hidden) taken.push(box(corner));
    }
  }
}

/** Top left corners of a label above, beside, below and askew of its point. */
function labelCorners({ x: width, y: height }, gap) {
  const across = [-width / 2, gap, -gap - width],
    down = [-height / 2, gap, -gap - height];
  const sides = [
    [0, 2],
    [1, 0],
    [2, 0],
    [0, 1],
    [1, 2],
    [2, 2],
    [1, 1],
    [2, 1],
  ];
  return sides.map(([x, y]) => [Math.round(across[x]), Math.round(down[y])]);
}
