"""A stand-in for OpenStreetMap's two servers, on loopback."""

import json
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote_plus

WEST, SOUTH, EAST, NORTH = 51.30, 35.63, 51.52, 35.80
SIDE = 24


def place(west=WEST, south=SOUTH, east=EAST, north=NORTH):
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return {
        "display_name": "Mock Town",
        "class": "boundary",
        "importance": 0.8,
        "lat": str(south),
        "lon": str(west),
        "boundingbox": [str(south), str(north), str(west), str(east)],
        "geojson": {"type": "Polygon", "coordinates": [ring]},
    }


def node(number, east, north, **tags):
    lon, lat = (
        WEST + east * (EAST - WEST) / (SIDE - 1),
        SOUTH + north * (NORTH - SOUTH) / (SIDE - 1),
    )
    return {
        "type": "node",
        "id": number,
        "lon": lon,
        "lat": lat,
        **({"tags": tags} if tags else {}),
    }


def streets():
    """A grid, of which the second row is one-way, with one forbidden turn."""
    grid = [[1 + row * SIDE + column for column in range(SIDE)] for row in range(SIDE)]
    nodes = [node(grid[row][column], column, row) for row in range(SIDE) for column in range(SIDE)]
    ways = [
        {"type": "way", "id": number, "nodes": list(line), "tags": {"highway": "primary"}}
        for number, line in enumerate([*grid, *zip(*grid, strict=True)], start=1)
    ]
    ways[1]["tags"] |= {"oneway": "yes", "name": "خیابان یاس"}
    members = [("way", 1, "from"), ("node", 1, "via"), ("way", SIDE + 1, "to")]
    restriction = {
        "type": "relation",
        "id": 1,
        "members": [dict(zip(("type", "ref", "role"), member, strict=True)) for member in members],
        "tags": {"type": "restriction", "restriction": "no_right_turn"},
    }
    return {"elements": [restriction, *ways, *nodes]}


def banks():
    """Two points and a building, which shares its number with one of them."""
    corners = [(8.01, 8.4), (8.05, 8.4), (8.05, 8.5), (8.01, 8.5)]
    outline = [node(9001 + i, *corner) for i, corner in enumerate(corners)]
    building = {"type": "way", "id": 7001, "nodes": [9001, 9002, 9003, 9004, 9001]}
    return {
        "elements": [
            node(7001, 5.02, 5.5, amenity="bank", name="بانک نمونه"),
            node(7002, 12.02, 14.5, amenity="bank"),
            *outline,
            {**building, "tags": {"amenity": "bank", "building": "yes", "name": "=1+1"}},
        ]
    }


def selected(elements, query):
    """The ways and relations that pass one of a query's filters by tag, with the ways' nodes."""

    def passes(element):
        filters = re.findall(
            rf'{element["type"][:3]}(?:\(bw\.\w+\))?\["(\w+)"(?:([=~])"(.*?)")?\]', query
        )
        return any(
            key in element["tags"]
            and (not how or re.search(text if how == "~" else f"^{text}$", element["tags"][key]))
            for key, how, text in filters
        )

    kept = [element for element in elements if element["type"] != "node" and passes(element)]
    used = {number for element in kept for number in element.get("nodes", ())}
    nodes = [own for own in elements if own["type"] == "node" and own["id"] in used]
    return {"elements": [*nodes, *kept]}


class MockServer(ThreadingHTTPServer):
    """`replies[topic]` lists what is answered in turn; the last is repeated.

    A reply is data for JSON, raw bytes, an HTTP status, `"hang"`, or a function of the query.
    """

    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.replies = {"place": [[place()]], "streets": [streets()], "banks": [banks()]}
        self.replies["status"] = [b"Rate limit: 2\n2 slots available now.\n"]
        self.asked, self.queries = [], []
        self.stopping = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def stop(self):
        self.stopping.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.answer("status" if self.path.endswith("/status") else "place")

    def do_POST(self):
        query = unquote_plus(self.rfile.read(int(self.headers["Content-Length"])).decode())
        self.server.queries.append(query)
        self.answer("banks" if "amenity" in query else "streets", query)

    def answer(self, topic, query=""):
        self.server.asked.append(topic)
        replies = self.server.replies[topic]
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        if reply == "hang":
            self.server.stopping.wait()
            return
        reply = reply(query) if callable(reply) else reply
        body = reply if isinstance(reply, bytes) else json.dumps(reply).encode()
        self.send_response(reply if isinstance(reply, int) else 200)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Retry-After", "0")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass
