"""Where the server can be reached, what it prints, and HTTPS."""

import socket
import subprocess
from types import SimpleNamespace

import psutil
import pytest
import segno

import molwall
from master.server.address import reachable_hosts, url_of
from master.server.app import Server, _tls
from molwall.errors import InputError
from tests.support.running import DEMO, grid_wall, present


def test_a_tablet_is_given_a_real_interface(monkeypatch):
    addresses = {
        "lo": "127.0.0.1",
        "docker0": "172.17.0.1",
        "eth0": "192.0.2.9",
        "eth1": "169.254.3.3",
        "wlan0": "192.0.2.7",
    }
    entries = {
        name: [SimpleNamespace(family=socket.AF_INET, address=text)] for name, text in addresses.items()
    }
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: entries)
    monkeypatch.setattr(
        psutil, "net_if_stats", lambda: {name: SimpleNamespace(isup=name != "eth0") for name in entries}
    )
    assert reachable_hosts("0.0.0.0") == ["192.0.2.7", "172.17.0.1"]
    assert reachable_hosts("127.0.0.1") == ["127.0.0.1"]
    assert url_of("::1", 80, secure=True) == "https://[::1]:80"


def test_a_terminal_gets_the_link_and_its_code(capsys, monkeypatch):
    link = "http://192.0.2.7:8470/#token=secret"
    segno.make(link, error="l").terminal(compact=True, border=2)
    code = capsys.readouterr().out
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    Server("http://192.0.2.7:8470", 8470, "secret", "view", ["192.0.2.7"], None).announce()
    printed = capsys.readouterr().out
    assert link in printed and "#token=view" in printed and code in printed


def test_a_bad_certificate_is_named(tmp_path):
    with pytest.raises(InputError, match=r"none\.pem"):
        _tls(tmp_path / "none.pem", None)
    with pytest.raises(InputError, match="--cert"):
        _tls(None, tmp_path / "key.pem")


def test_https(tmp_path):
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=wall -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", cert], check=True, capture_output=True)
    wall_file = grid_wall(tmp_path, 1, 1)
    with present(DEMO[0], "--wall", wall_file, "--no-launch", "--cert", cert, "--key", key) as wall:
        assert wall.url.startswith("https://127.0.0.1:")
        assert molwall.connect(wall.connection_file, cafile=cert).study().atoms == 5067
        with pytest.raises(molwall.Unreachable, match="cafile"):
            molwall.connect(wall.connection_file)
        with pytest.raises(molwall.Unreachable):
            molwall.connect(wall.url.replace("https", "http"), token=wall.token)
