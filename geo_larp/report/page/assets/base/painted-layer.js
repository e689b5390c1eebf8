// A layer that is one canvas: a city has too many lines to make each a Leaflet object.
"use strict";

/** The part of the world that a canvas shows. `margin` is in pixels beyond the map's edges. */
class View {
  constructor(map, margin = 0) {
    const size = map.getSize();
    const corner = map.getPixelBounds().min;
    this.zoom = map.getZoom();
    this.scale = 256 * 2 ** this.zoom;
    this.width = size.x + 2 * margin;
    this.height = size.y + 2 * margin;
    this.west = (corner.x - margin) / this.scale;
    this.north = (corner.y - margin) / this.scale;
    this.east = this.west + this.width / this.scale;
    this.south = this.north + this.height / this.scale;
  }

  pixel(x, y) {
    return [(x - this.west) * this.scale, (y - this.north) * this.scale];
  }
}

/**
 * Add a canvas that `paint(pen, view)` fills whenever the map comes to rest.
 * Returns the function that paints it again. Panes with a higher `zIndex` lie on top.
 */
function addPaintedLayer(map, name, zIndex, paint) {
  const MARGIN = 96;
  const canvas = document.createElement("canvas");
  map.createPane(name).style.zIndex = zIndex;
  // Leaflet's overlay takes any element, and moves and scales it during a drag or a zoom.
  const overlay = L.svgOverlay(canvas, map.getBounds(), { pane: name }).addTo(map);

  function repaint() {
    if (!map.getSize().x || map.paintLater) return;
    const view = new View(map, MARGIN);
    const sharpness = map.options.sharpness ?? window.devicePixelRatio;
    // A canvas that keeps its size is wiped instead, and Chrome prints that wipe as white.
    canvas.width = 0;
    canvas.width = Math.round(view.width * sharpness);
    canvas.height = Math.round(view.height * sharpness);
    const pen = canvas.getContext("2d");
    pen.scale(sharpness, sharpness);
    pen.lineCap = pen.lineJoin = "round";
    paint(pen, view);
    overlay.setBounds(
      L.latLngBounds(worldToLatLng(view.west, view.north), worldToLatLng(view.east, view.south)),
    );
  }

  map.on("moveend", repaint);
  return repaint;
}

/** Stroke those of `chosen` that are in view. Short paths are much quicker than one long one. */
function strokeLines(pen, view, lines, chosen, colour, width) {
  const LINES_PER_PATH = 200;
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.beginPath();
  let count = 0;
  for (const line of chosen) {
    if (!lines.touches(line, view)) continue;
    lines.trace(line, pen, view);
    if (++count % LINES_PER_PATH === 0) {
      pen.stroke();
      pen.beginPath();
    }
  }
  pen.stroke();
}
