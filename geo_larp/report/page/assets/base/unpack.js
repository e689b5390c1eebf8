// Reads the data that embed.py and lines.py pack.
"use strict";

/** For browsers that lack `Uint8Array.fromBase64`. */
function fromBase64(packed) {
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

async function unpack(packed) {
  const bytes = Uint8Array.fromBase64?.(packed) ?? fromBase64(packed);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

/** Settles when every call so far has run. */
let pageReady = Promise.resolve();

function callWithData(callback, map, ...packed) {
  pageReady = Promise.all([pageReady, ...packed.map(unpack)]).then(([, data, ...more]) =>
    callback(map, more.length ? Object.assign(data, ...more) : data),
  );
}

/** Web Mercator, with the whole world from 0 to 1. */
function worldX(lon) {
  return lon / 360 + 0.5;
}

function worldY(lat) {
  return 0.5 - Math.log(Math.tan(Math.PI / 4 + (lat * Math.PI) / 360)) / (2 * Math.PI);
}

function worldToLatLng(x, y) {
  return L.CRS.EPSG3857.pointToLatLng(L.point(x * 256, y * 256), 0);
}

/** Lines in world coordinates. Line `i` runs from vertex `starts[i]` up to `starts[i + 1]`. */
class Lines {
  constructor({ digits, counts, x, y }) {
    this.length = counts.length;
    this.starts = runningStarts(counts);
    this.x = new Float64Array(x.length);
    this.y = new Float64Array(y.length);
    const unit = 10 ** -digits;
    for (let i = 0, lon = 0, lat = 0; i < x.length; i++) {
      this.x[i] = worldX((lon += x[i]) * unit);
      this.y[i] = worldY((lat += y[i]) * unit);
    }
    this.boxes = new Float64Array(4 * this.length);
    for (let line = 0; line < this.length; line++) this.measure(line);
  }

  measure(line) {
    let west = Infinity,
      north = Infinity,
      east = -Infinity,
      south = -Infinity;
    const { x, y, starts, boxes } = this;
    for (let i = starts[line]; i < starts[line + 1]; i++) {
      west = Math.min(west, x[i]);
      east = Math.max(east, x[i]);
      north = Math.min(north, y[i]);
      south = Math.max(south, y[i]);
    }
    boxes[4 * line] = west;
    boxes[4 * line + 1] = north;
    boxes[4 * line + 2] = east;
    boxes[4 * line + 3] = south;
  }

  touches(line, view) {
    const boxes = this.boxes,
      at = 4 * line;
    return (
      boxes[at] <= view.east &&
      boxes[at + 2] >= view.west &&
      boxes[at + 1] <= view.south &&
      boxes[at + 3] >= view.north
    );
  }

  /** The box around some lines, as Leaflet takes it. */
  bounds(lines) {
    let west = Infinity,
      north = Infinity,
      east = -Infinity,
      south = -Infinity;
    for (const line of lines) {
      west = Math.min(west, this.boxes[4 * line]);
      north = Math.min(north, this.boxes[4 * line + 1]);
      east = Math.max(east, this.boxes[4 * line + 2]);
      south = Math.max(south, this.boxes[4 * line + 3]);
    }
    return L.latLngBounds(worldToLatLng(west, north), worldToLatLng(east, south));
  }

  /** A line's vertices as `[x, y]` on the view's canvas. */
  pixels(line, view) {
    const points = [];
    for (let i = this.starts[line]; i < this.starts[line + 1]; i++) {
      points.push(view.pixel(this.x[i], this.y[i]));
    }
    return points;
  }

  /** Add a line to the pen's path, without the vertices that are too close to tell apart. */
  trace(line, pen, view) {
    const first = this.starts[line],
      last = this.starts[line + 1] - 1;
    let penX = 0,
      penY = 0;
    for (let i = first; i <= last; i++) {
      const x = (this.x[i] - view.west) * view.scale,
        y = (this.y[i] - view.north) * view.scale;
      if (i === first) pen.moveTo(x, y);
      else if (i === last || Math.abs(x - penX) + Math.abs(y - penY) > 1.5) pen.lineTo(x, y);
      else continue;
      penX = x;
      penY = y;
    }
  }
}

function runningStarts(counts) {
  const starts = new Uint32Array(counts.length + 1);
  counts.forEach((count, i) => (starts[i + 1] = starts[i] + count));
  return starts;
}
