import http.client
import json
import re
import socket
import time
from contextlib import closing
from pathlib import Path
from urllib.parse import quote, urlsplit

import psutil
import pytest

from master.server import limits
from tests.support.running import until

REFERENCE = Path(__file__).resolve().parents[3] / "docs" / "api.md"
ROUTES = sorted(set(re.findall(r"`(GET|POST|PATCH) (/api/[^`? ]+)", REFERENCE.read_text())))


def send(wall, method, path, body=None, *, token=True, **headers):
    if token:
        headers["Authorization"] = f"Bearer {wall.token if token is True else token}"
    with closing(http.client.HTTPConnection(urlsplit(wall.url).netloc, timeout=120)) as connection:
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        content = response.read()
    is_json = response.headers.get_content_type() == "application/json"
    return response.status, json.loads(content) if is_json else content, response.headers


def filled(path):
    return path.replace("INDEX", "0").replace("looks/NAME", "looks/default").replace("NAME", "rmsd")


def test_the_reference_lists_every_route():
    source = "".join(path.read_text() for path in (REFERENCE.parents[1] / "master" / "server").glob("*.py"))
    found = re.findall(r'(?:routes\.|router\.add_)(get|post|patch)\("(/api/[^"]+)"', source)
    served = {
        (method.upper(), re.sub(r"\{(\w+)(:[^/]*\})?\}?", lambda match: match[1].upper(), path))
        for method, path in found
    }
    assert served == set(ROUTES)


def test_every_route_needs_the_token(wall):
    for method, path in [*ROUTES, ("GET", "/api/none")]:
        for token in (None, "wrong", wall.token[:-1], wall.token + "x", "é"):
            status, answer, _ = send(wall, method, filled(path), token=token)
            assert (status, list(answer)) == (401, ["error"]), path
    assert send(wall, "GET", f"/api/scene?token={wall.token}", token=None)[0] == 401


def test_the_view_only_token_opens_nothing_but_the_preview(wall):
    token = wall.get("/api/audience")["link"].partition("#token=")[2]
    assert wall.token not in token
    allowed = {path for method, path in ROUTES if send(wall, method, filled(path), token=token)[0] != 403}
    assert allowed == {"/api/access", "/api/socket"}


def test_other_sites_and_names_are_refused(wall):
    port, patch = urlsplit(wall.url).port, '{"background": "red"}'
    for headers in (
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Host": f"other.example:{port}"},
        {"Host": f"127.0.0.1.other.example:{port}"},
        {"Host": f"other.example:{port}", "Origin": f"http://other.example:{port}"},
    ):
        assert send(wall, "PATCH", "/api/scene", patch, **headers)[0] == 403, headers
        assert send(wall, "GET", "/", **headers)[0] == 403, headers
    assert wall.scene() == wall.first_scene
    assert send(wall, "GET", "/api/status", Origin=wall.url)[0] == 200
    assert send(wall, "GET", "/api/status", Host=f"localhost:{port}")[0] == 200


def test_it_listens_on_loopback_alone(wall):
    listening = [
        each for each in psutil.Process(wall.process.pid).net_connections() if each.status == "LISTEN"
    ]
    assert {each.laddr.ip for each in listening} == {"127.0.0.1"}


def test_the_page_has_a_policy_and_serves_only_its_own_files(wall):
    status, page, headers = send(wall, "GET", "/", token=None)
    assert status == 200 and b"main.js" in page
    policy = headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "unsafe" not in policy
    for path in ("/../pyproject.toml", "/%2e%2e/pyproject.toml", "/styles/", "//api/scene", "/%61pi/scene"):
        assert send(wall, "GET", path, token=None)[0] in (401, 404), path


@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("PATCH /api/scene", '{"background": "red", "ao": {"radius": NaN}}'),
        ("PATCH /api/scene", '{"camera": {"span": Infinity}}'),
        ("PATCH /api/scene", '{"camera": {"span": 1e999}}'),
        ("PATCH /api/scene", '{"background": "red", "ao": {"radius": "8"}}'),
        ("PATCH /api/scene", '{"playback": {"frame": true}}'),
        ("PATCH /api/scene", '{"playback": {"frame": 1' + "0" * 400 + "}}"),
        ("PATCH /api/scene", '{"background": "red", "layers": {"main": {"select": "resname ("}}}'),
        ("PATCH /api/scene", '{"backgrund": "red"}'),
        ("PATCH /api/scene", '{"highlight": "\\ud800"}'),
        ("PATCH /api/scene", "[]"),
        ("PATCH /api/scene", "null"),
        ("PATCH /api/scene", b'{"highlight": "\xff"}'),
        ("PATCH /api/scene", '{"panes": {"a": {"camera": ' + '{"a":' * 20 + "1" + "}" * 23),
        ("PATCH /api/scene", "[" * 100_000),
        ("POST /api/pick", '{"x": 1.5, "y": 0}'),
        ("POST /api/pick", '{"x": "0.5", "y": 0}'),
        ("POST /api/pick", ""),
        ("POST /api/command", '{"do": "move", "zoom": 0}'),
        ("POST /api/command", '{"do": "move", "turn": [NaN, 0, 0]}'),
        ("POST /api/command", '{"do": "dance"}'),
        ("POST /api/command", '{"do": "release", "node": "nobody"}'),
        ("POST /api/open", '{"files": []}'),
        ("POST /api/open", '{"files": ["a\\u0000b"]}'),
        ("PATCH /api/wall", '{"gap_mm": [-5, 0]}'),
        ("GET /api/residues/0?frame=250", None),
        ("GET /api/charts/heatmap?columns=0", None),
        ("GET /api/charts/heatmap?first_frame=9&end_frame=9", None),
    ],
    ids=lambda value: str(value)[:40],
)
def test_bad_requests_get_a_message_and_change_nothing(shared_wall, route, body):
    before = shared_wall.scene()
    status, answer, _ = send(shared_wall, *route.split(), body)
    assert status == 400 and len(answer["error"]) > 10
    assert shared_wall.scene() == before


def test_limits_on_size_and_on_the_cost_of_a_selection(wall):
    assert send(wall, "PATCH", "/api/scene", " " * limits.BODY_BYTES + "{}")[0] == 413
    status, answer, _ = send(wall, "PATCH", "/api/scene", json.dumps({"highlight": "around 9 " * 40 + "all"}))
    assert status == 400 and "12" in answer["error"]


def test_an_allowance_refuses_a_flood_and_recovers():
    allowance, now = limits.Allowance(10), time.monotonic()
    assert sum(allowance.take(now) for _ in range(1000)) == 10 * limits.BURST_SECONDS
    assert sum(allowance.take(now + 1.01) for _ in range(1000)) == 10


def test_too_many_requests_at_once_are_refused_quickly(wall):
    address = urlsplit(wall.url)
    head = f"POST /api/pick HTTP/1.1\r\nHost: {address.netloc}\r\nAuthorization: Bearer {wall.token}\r\n"
    held = [
        socket.create_connection((address.hostname, address.port)) for _ in range(limits.REQUESTS_AT_ONCE)
    ]
    for connection in held:
        connection.sendall(f"{head}Content-Length: 9\r\n\r\n".encode())
    until(lambda: send(wall, "GET", "/api/status")[0] == 429, "a refusal")
    for connection in held:
        connection.close()
    until(lambda: send(wall, "GET", "/api/status")[0] == 200, "an answer")


def test_no_path_leaves_the_allowed_folders(wall):
    ways_out = [wall.outside, wall.folder / ".." / "private" / "secret.pdb", "../private/secret.pdb"]
    for path in map(str, [*ways_out, wall.folder / "link.pdb", wall.folder / "door" / "secret.pdb"]):
        requests = [
            ("GET", f"/api/files?folder={quote(str(Path(path).parent if 'secret' in path else path))}", None),
            ("POST", "/api/open", {"files": [path]}),
            ("POST", "/api/open", {"files": ["top.pdb", path]}),
            ("POST", "/api/show", {"do": "open", "file": path}),
            ("PATCH", "/api/scene", {"analysis": {"reference": path}}),
            ("PATCH", "/api/scene", {"sources": {"b": {"topology": path}}}),
            ("PATCH", "/api/scene", {"sources": {"b": {"topology": "top.pdb", "trajectories": [path]}}}),
            ("PATCH", "/api/scene", {"maps": {"m": {"file": path}}}),
            ("PATCH", "/api/scene", {"panes": {"p": {"content": "image", "image": path}}}),
            ("PATCH", "/api/scene", {"panes": {"p": {"analysis": {"reference": path}}}}),
            ("PATCH", "/api/scene", {"panes": {"p": {"maps": {"m": {"file": path}}}}}),
        ]
        for method, route, body in requests:
            status, answer, _ = send(wall, method, route, json.dumps(body))
            assert status == 400 and "outside" in answer["error"], (route, body)
    assert wall.scene() == wall.first_scene
    listed = [entry["name"] for entry in wall.get(f"/api/files?folder={quote(str(wall.folder))}")["entries"]]
    assert listed == ["kinase", "<img src=x onerror=alert(1)>.pdb", "top.pdb", "traj.xtc"]


def test_the_token_stays_out_of_the_log(wall):
    upgrade = {
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Protocol": f"token.{wall.token}",
    }
    assert send(wall, "GET", "/api/socket", token=None, **upgrade)[0] == 400
    address = urlsplit(wall.url)
    with socket.create_connection((address.hostname, address.port)) as connection:
        connection.sendall(f"GET /api/status HTTP/1.1\r\nAuthorization Bearer {wall.token}\r\n\r\n".encode())
        assert b" 400 " in connection.recv(100)
    wall.status()
    assert wall.url in wall.output() and wall.token not in wall.output()
