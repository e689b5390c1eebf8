// One of folium's maps, showing a plan.
"use strict";

const BRANCH_ZOOM = 14.5;

class PlanMap {
  #home = null;
  #outline = null;
  #renderer = null;

  /**
   * Move the map into `slot`. `onPick` gets a site, a branch, a trip or null, and `onPoint` the
   * trip under the pointer or null.
   */
  constructor(model, map, slot, onPick, onPoint) {
    Object.assign(this, { model, map, slot, scene: null });
    slot.append(map.getContainer());
    model.streets.addTo(map, model.attribution);
    const painters = [
      addPaintedLayer(
        map,
        "territories",
        250,
        (pen, view) => this.scene && paintTerritories(pen, view, this.scene),
      ),
      addPaintedLayer(
        map,
        "plan",
        450,
        (pen, view) => this.scene && paintScene(pen, view, this.scene),
      ),
    ];
    this.repaint = () => painters.forEach((paint) => paint());
    this.markers = new SiteMarkers(map, model.sites, (site) => onPick({ site }));
    this.#addButtons();
    this.#followPointer(onPick, onPoint);
  }

  /** Outline some trips. This is a layer of its own, since the plan is slow to paint again. */
  outline(trips) {
    const { map, model } = this;
    this.#outline?.remove();
    if (!trips.length) return;
    if (!map.getPane("pointed")) map.createPane("pointed").style.zIndex = 460;
    this.#renderer ??= L.svg({ pane: "pointed" });
    const { x, y, starts } = model.stretches;
    const lines = [...model.stretchesOf(trips.flatMap((trip) => trip.legs))].map((line) =>
      Array.from(x.subarray(starts[line], starts[line + 1]), (east, i) =>
        worldToLatLng(east, y[starts[line] + i]),
      ),
    );
    const pen = { color: INK, weight: 2.5, renderer: this.#renderer, interactive: false };
    this.#outline = L.polyline(lines, pen).addTo(map);
  }

  show(state, side) {
    this.scene = new Scene(this.model, state, side);
    this.map
      .getContainer()
      .setAttribute("aria-label", say("map_of", { plan: planName(this.scene.plan) }));
    if (side === "other" || !this.fit()) this.repaint();
    this.markers.show(this.scene, state.rules);
  }

  /** Follow a change in the slot's size, and say if there was one. The whole city stays whole. */
  fit() {
    const { map, slot } = this;
    const size = L.point(slot.clientWidth, slot.clientHeight);
    if (!size.x || !size.y || (this.#home && size.equals(map.getSize()))) return false;
    const wasWhole = !this.#home || this.#isAt(this.#home);
    this.moveAtOnce(() => {
      map.invalidateSize();
      if (wasWhole) this.#fitCity();
    });
    return true;
  }

  /** Take the size of the slot and the view of another map. */
  follow({ map: leader }, options) {
    this.moveAtOnce(() => {
      this.map.invalidateSize({ pan: false });
      this.map.setView(leader.getCenter(), leader.getZoom(), { animate: false });
    }, options);
  }

  /** Make several moves, and paint only after the last, if at all. */
  moveAtOnce(moves, { paint = true } = {}) {
    this.map.paintLater = true;
    moves();
    this.map.paintLater = false;
    if (paint) this.map.fire("moveend");
  }

  showCity() {
    this.moveAtOnce(() => this.#fitCity());
  }

  showBranch({ lat, lon }) {
    this.map.setView([lat, lon], Math.max(BRANCH_ZOOM, this.map.getZoom()), { animate: false });
  }

  showTrips(trips) {
    const { model } = this;
    const bounds = model.stretches.bounds(model.stretchesOf(trips.flatMap((trip) => trip.legs)));
    this.map.fitBounds(bounds, { padding: [40, 40], maxZoom: 16, animate: false });
  }

  #fitCity() {
    this.map.fitBounds(this.model.bounds, { padding: [18, 18], maxZoom: 16, animate: false });
    this.#home = { centre: this.map.getCenter(), zoom: this.map.getZoom() };
  }

  #isAt({ centre, zoom }) {
    const { map } = this;
    return (
      map.getZoom() === zoom && map.project(centre).distanceTo(map.project(map.getCenter())) < 3
    );
  }

  #addButtons() {
    const bar = this.map.zoomControl.getContainer();
    bar.children[0].dataset.label = "zoom_in";
    bar.children[1].dataset.label = "zoom_out";
    const corners = svg("path", { d: "M1 5V1h4M9 1h4v4M13 9v4H9M5 13H1V9" });
    const icon = svg("svg", { viewBox: "0 0 14 14", width: 14, height: 14 }, corners);
    const button = html("button.whole-city", { type: "button", "data-label": "whole_city" }, icon);
    button.onclick = () => this.showCity();
    L.DomEvent.disableClickPropagation(button);
    bar.append(button);
  }

  #followPointer(onPick, onPoint) {
    const { map, model } = this;
    const tip = L.tooltip({ direction: "top", offset: [0, -8], opacity: 1 });
    const under = (event) => this.scene.at(event.containerPoint, new View(map));
    map.on("click", (event) => onPick(under(event) ?? null));
    map.on("mouseout movestart", () => {
      tip.close();
      onPoint(null);
    });
    map.on("mousemove", (event) => {
      const onMap =
        !event.originalEvent.buttons && !event.originalEvent.target.closest("button, a");
      const found = onMap ? under(event) : undefined;
      map.getContainer().classList.toggle("pointing", Boolean(found));
      const branch = found?.branch,
        trip = branch ? this.scene.visits[branch.index]?.trip : found?.trip;
      onPoint(trip ?? null);
      if (!found) return tip.close();
      const site = model.sites[trip?.site],
        { plan, period } = this.scene;
      const name = branch ? nameAndId(branch) : say("route_named", { route: trip.label });
      const content = html(
        "div",
        { dir: document.dir },
        html("b", name),
        html("div", site ? siteChip(site) : whyNoVisit(model, plan, period, branch)),
        trip &&
          model.hasTrips &&
          html("div.muted", inLine(vehicleName(trip.duty), tripOfDay(trip))),
      );
      tip.setLatLng(event.latlng).setContent(content).openOn(map);
    });
  }
}
